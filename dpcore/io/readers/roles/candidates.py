"""The plants that a file may hold: named matrices, model objects, and whatever a script's calls are given."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import permutations

import numpy as np
from scipy.linalg import expm

from dpcore.base.errors import InputError
from dpcore.io.readers.contents import ALIASES, SYSTEM, TRANSFER, Time
from dpcore.io.readers.evidence import Operand, Use
from dpcore.io.readers.roles.calls import carried_back
from dpcore.io.readers.roles.naming import fits, order_of, siblings
from dpcore.io.readers.roles.variables import Variables, joined, same
from dpcore.plant.statespace import MAX_STATES

TOP_LEVEL = "top-level"
# Candidates are compared in pairs only up to this many. Nobody picks from more by anything but their names.
_MOST_COMPARED = 12
# A sampled copy agrees with its original to this share of their largest entry. It was computed, not typed.
_COPY_TOLERANCE = 1e-9


class Rank(IntEnum):
    """How surely a candidate is the plant. The best are rivals, and the rest are only offered."""

    OFFERED = 0
    INCOMPLETE = 1
    LIKELY = 2
    PLAIN = 3


@dataclass(eq=False)
class Candidate:
    """A state matrix or a transfer function, as `roles`, and the calls made on it. A grid has no roles.

    `name` is what the argument `variable` calls it, and `home` the scope in which its other parts are looked for.
    `sampling` is its time base and sample time, where the file holds it both sampled and not.
    """

    name: str
    home: str
    roles: dict[str, Operand]
    rank: Rank
    calls: list[Use] = field(default_factory=list)
    is_transfer: bool = False
    sampling: tuple[Time, float] | None = None

    @property
    def order(self) -> int | None:
        return order_of(self.roles["A"]) if "A" in self.roles else None

    @property
    def is_usual(self) -> bool:
        """Whether it is a scope's own plant, under the usual names."""
        return self.name == (self.home or TOP_LEVEL) and self.name not in self.objects

    @property
    def is_unreadable(self) -> bool:
        return any(isinstance(operand.value, InputError) for operand in self.roles.values())

    @property
    def objects(self) -> list[str]:
        """The model objects that have this state matrix."""
        return [call.result for call in self.calls if call.purpose == "model" and call.result is not None]


def candidates_in(variables: Variables) -> list[Candidate]:
    named = [each for path in variables.scopes for each in _by_name(variables, path)]
    found, by_value = list(named), dict[object, list[Candidate]]()
    for candidate in named:
        by_value.setdefault(_fingerprint(candidate.roles["A"]), []).append(candidate)
    for call in _calls(variables):
        twins = by_value.setdefault(_fingerprint(call.roles["A"]), [])
        if not twins:
            twins.append(_of_call(variables, call))
            found += twins
        owner = next((each for each in twins if each.roles["A"].name == call.roles["A"].name), twins[0])
        owner.calls.append(call)
    for candidate in found:
        candidate.rank = max([candidate.rank, *(_rank_of(variables, call, candidate) for call in candidate.calls)])
    found += _coefficients(variables, Rank.OFFERED if any(each.is_transfer for each in found) else Rank.LIKELY)
    if not any(each.rank for each in found):
        _revive(found)
    if len(ranked := [each for each in found if each.order and (each.rank or each in named)]) <= _MOST_COMPARED:
        for first, second in permutations(ranked, 2):
            _compare(variables, first, second)
    _doubt_scalars(variables, found)
    return found


def _by_name(variables: Variables, path: str) -> Iterator[Candidate]:
    """A and B, and pairs such as A_lon and B_lon."""
    scope = variables.scopes[path]
    if SYSTEM in scope:
        return
    if usual := variables.find(path, *ALIASES["A"]):
        key, A = variables.places[usual][1].strip(), variables.operand(usual)
        rank = Rank.PLAIN if len(key) == 1 else Rank.LIKELY  # A controller is stored as Ac, Bc and Cc too.
        is_other = variables.contents.workspace and not order_of(A) and not isinstance(A.value, InputError)
        if is_other or not variables.find(path, *siblings(key, "B"), *ALIASES["B"], "B1"):
            rank = Rank.INCOMPLETE
        if not isinstance(variables.raw(usual), str) or order_of(A):
            yield Candidate(path or TOP_LEVEL, path, {"A": A}, rank)
    for key, value in scope.items():
        is_square = isinstance(value, np.ndarray) and value.ndim == 2 and 1 < len(value) == value.shape[1]
        name = joined(path, key)
        if name != usual and (is_square or isinstance(value, InputError)) and (names := siblings(key, "B")):
            A, B = variables.operand(name), variables.find(path, *names)
            if B and name != B and fits(variables.operand(B), "B", order_of(A)):
                yield Candidate(name, path, {"A": A}, Rank.OFFERED if key in ALIASES["A"] else Rank.LIKELY)


def _coefficients(variables: Variables, rank: Rank) -> Iterator[Candidate]:
    """Transfer functions that are given as num and den."""
    for path, scope in variables.scopes.items():
        names = {role: variables.find(path, *ALIASES[role]) for role in ("num", "den")}
        if all(names.values()):
            roles = {role: variables.chosen(name) for role, name in names.items() if name}
            title = path or (str(names["den"]) if variables.find(path, *ALIASES["A"]) else TOP_LEVEL)
            yield Candidate(title, path, roles, Rank.LIKELY if SYSTEM in scope else rank, is_transfer=True)


def _calls(variables: Variables) -> Iterator[Use]:
    """A script's calls, with each model object as it is in the end in place of the call that made it."""
    evidence = [call for call in variables.contents.evidence if "A" in call.roles]
    makers = {call.result: call for call in evidence if call.result}
    for path, scope in variables.scopes.items():
        if SYSTEM not in scope or "A" not in scope:
            continue
        maker = makers.get(path, Use("the model object", 0, "model", {}))
        roles = {role: variables.operand(name) for role in "ABCDE" if (name := joined(path, role)) in variables.places}
        roles |= {role: each for role, each in maker.roles.items() if each.name and _holds(roles, role, each)}
        time, dt = object_time(variables, path)
        line = 0 if maker.function == "model" else maker.line  # It came from arithmetic, and from no one call.
        is_copy = maker.purpose == "sampling" and TRANSFER in scope
        yield Use(maker.function, line, "model", roles, time, dt, None, path, maker.derived or is_copy)
    for call in evidence:
        if call.purpose != "model" or call.result not in variables.scopes:
            yield call


def _holds(roles: dict[str, Operand], role: str, given: Operand) -> bool:
    if role not in roles:
        return False
    return same(roles[role], given) or all(isinstance(each.value, InputError) for each in (roles[role], given))


def object_time(variables: Variables, path: str) -> tuple[Time | None, float | None]:
    """What a model object's Ts says: 0 is continuous, and -1 is discrete with no period."""
    name = joined(path, "Ts")
    Ts = variables.operand(name).value if name in variables.places else None
    if not isinstance(Ts, np.ndarray) or Ts.size != 1:
        return None, None
    return "discrete" if Ts.item() else "continuous", Ts.item() if Ts.item() > 0 else None


def _fingerprint(A: Operand) -> object:
    if isinstance(A.value, InputError):
        return A.name or id(A.value)
    return np.atleast_2d(A.value).shape, (np.asarray(A.value, dtype=complex) + 0.0).tobytes()


def _of_call(variables: Variables, call: Use) -> Candidate:
    A = call.roles["A"]
    holder = call.result if call.purpose == "model" else call.system
    home = variables.places[A.name][0] if A.name in variables.places else ""
    if home == holder and holder in variables.scopes:
        # The noise levels and the sample time may stand beside the object, unless another plant's matrices do.
        beside = holder.rpartition(".")[0]
        is_free = variables.contents.workspace and beside in variables.scopes and not variables.find(beside, "A")
        home = beside if is_free else holder
    is_transfer = (holder in variables.scopes and TRANSFER in variables.scopes[holder]) or call.function.lower() in (
        "tf",
        "zpk",
    )
    name = TOP_LEVEL if holder == "" else holder or A.name or f"line-{call.line}"
    return Candidate(name, home, {"A": A}, Rank.OFFERED, is_transfer=is_transfer)


def _rank_of(variables: Variables, call: Use, candidate: Candidate) -> Rank:
    """A call counts while its matrix or its model lasts. One that the script has overwritten is only offered."""
    A = call.roles["A"]
    lasts = A.name is not None or (call.result is not None and call.purpose in ("model", "sampling"))
    is_gain = isinstance(A.value, np.ndarray) and not A.value.size
    if call.derived or is_gain or not lasts:
        return Rank.OFFERED
    # What cannot be read and came from arithmetic on models is a transfer function more often than not.
    is_vague = isinstance(A.value, InputError) and not (call.purpose == "model" and call.line)
    return Rank.LIKELY if candidate.is_transfer or is_vague else Rank.PLAIN


def _revive(found: list[Candidate]) -> None:
    """Where no plant lasts to the script's end, those that it made in passing are the rivals."""
    for candidate in found:
        if any(not call.derived for call in candidate.calls):
            candidate.rank = Rank.LIKELY if candidate.is_transfer or not candidate.order else Rank.PLAIN


def _compare(variables: Variables, first: Candidate, second: Candidate) -> None:
    """Let `second` give way if it is `first` sampled, or if it is no more than a matrix made from a plain A."""
    if (dt := _sampled_with(variables, first, second)) is not None:
        first.sampling, second.sampling = ("continuous", dt), ("discrete", dt)
        first.calls += carried_back(second.calls, first.calls, first.roles["A"], first.order)
        is_made = first.rank >= second.rank
    else:
        is_plain = first.rank == Rank.PLAIN and first.is_usual
        is_loose = not (second.objects or second.is_usual)
        is_made = is_plain and is_loose and first.order != 1 and variables.went_into(first.roles["A"].name, second.name)
    if is_made:
        second.rank = Rank.OFFERED


def _sampled_with(variables: Variables, first: Candidate, second: Candidate) -> float | None:
    """The sample time at which a zero-order hold, Euler's rule or Tustin's turns one state matrix into the other."""
    if first.order != second.order or (first.order or 0) > MAX_STATES or same(first.roles["A"], second.roles["A"]):
        return None
    A, sampled = (np.atleast_2d(np.asarray(each.roles["A"].value)) for each in (first, second))
    steps = [call.dt for call in (*second.calls, *first.calls)]
    for name in filter(None, (variables.find(first.home, key) for key in (*ALIASES["dt"], "T", "h"))):
        value = variables.operand(name).value
        steps += [value.item()] if isinstance(value, np.ndarray) and value.size == 1 else []
    identity = np.eye(len(A))
    with np.errstate(all="ignore"):
        for dt in list(dict.fromkeys(step for step in steps if step and step > 0))[:3]:
            half = A * dt / 2
            pairs = ((sampled, identity + A * dt), (sampled - half @ sampled, identity + half), (sampled, expm(A * dt)))
            if any(np.abs(one - other).max() <= _COPY_TOLERANCE * np.abs(one).max() for one, other in pairs):
                return dt
    return None


def _doubt_scalars(variables: Variables, found: list[Candidate]) -> None:
    """In a workspace, two numbers called A and B are an area and a friction more often than a plant."""
    for candidate in found:
        if candidate.order != 1 or candidate.calls or variables.is_deliberate(candidate.home):
            continue
        name = str(candidate.roles["A"].name)
        has_matrix = any(np.ndim(value) and len(value) > 1 for value in _arrays(variables, candidate.home))
        is_small = variables.places[name][1].islower() and variables.is_cluttered(candidate.home, name)
        if has_matrix or is_small or any(other.is_transfer or other.calls for other in found):
            candidate.rank = Rank.OFFERED


def _arrays(variables: Variables, path: str) -> Iterator[np.ndarray]:
    return (value for value in variables.scopes[path].values() if isinstance(value, np.ndarray) and value.ndim == 2)
