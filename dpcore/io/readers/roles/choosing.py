"""Which of a file's plants is meant: the one that the user names, the only good one, or else a question."""

from __future__ import annotations

from dataclasses import replace

from dpcore.base.errors import InputError
from dpcore.base.values import shown, suggestion
from dpcore.io.questions import QuestionError
from dpcore.io.readers.contents import ALIASES, SYSTEM, Choices, IncompleteError, find, listed
from dpcore.io.readers.evidence import Operand
from dpcore.io.readers.roles.calls import is_object, models
from dpcore.io.readers.roles.candidates import TOP_LEVEL, Candidate, Rank
from dpcore.io.readers.roles.naming import likely_sets, siblings
from dpcore.io.readers.roles.use import NONE, in_words, role_question
from dpcore.io.readers.roles.variables import Variables, same, shape_of, whole_of

_MOST_ANSWERS = 50


def choose(variables: Variables, found: list[Candidate], choices: Choices, notes: list[str]) -> Candidate:
    named = {role: name for role, name in choices.use.items() if name != NONE}
    if named.keys() & {"A", "num", "den"}:
        return _of_use(variables, found, named, choices.variable or "")
    if choices.use.keys() & {"A", "num", "den"}:
        raise InputError("Nothing has the role A. Say which variable is the state matrix.")
    if choices.variable is not None:
        by_name = {name: each for each in reversed(found) for name in (*each.objects, each.name) if name}
        if choices.variable not in by_name:
            hint = suggestion(choices.variable, reversed(by_name)) if by_name else "Say which matrix is which instead."
            raise InputError(f"No plant is called {shown(choices.variable)}. {hint}")
        return by_name[choices.variable]
    best = max((each.rank for each in found), default=Rank.OFFERED)
    if best <= Rank.INCOMPLETE and "B" not in named and (sets := offers(variables, found)):
        question = "No plant was found by the usual names, or by a script's calls. Is it one of these?"
        raise role_question(question, choices.use, [(names, in_words(names)) for names in sets])
    if not best:
        raise _no_plant(variables)
    rivals = [each for each in found if each.rank == best]
    if variables.is_script and best == Rank.PLAIN and not any(each.is_usual for each in rivals):
        # The state-space model may be the controller.
        rivals += [each for each in found if each.is_transfer and each.rank and _is_apart(variables, each, rivals[0])]
    is_several = len(rivals) > 1 or _is_repeated(variables, rivals[0], found)
    if is_several and not all(each.is_unreadable for each in rivals):
        if all(each.is_transfer for each in rivals):  # They may be the plant's parts, and their product the plant.
            rivals += [each for each in found if not each.rank and each.objects and each.order]
        answers = {name: described(each) for each in rivals for name in names_of(each)}
        question = f"The file holds {len(answers)} plants. Which one do you want?"
        raise QuestionError(question, "variable", dict(list(answers.items())[:_MOST_ANSWERS]))
    names = [part.name for part in rivals[0].roles.values()]
    lesser = [each for each in found if Rank.INCOMPLETE < each.rank < best]
    lesser = [each for each in lesser if not any(variables.went_into(each.name, name) for name in names)]
    if others := [each.name for each in lesser if each.name in variables.scopes or each.name in variables.places]:
        notes.append(f"The file holds other models too, which were not taken: {listed(others, 6)}.")
    return rivals[0]


def _is_repeated(variables: Variables, block: Candidate, found: list[Candidate]) -> bool:
    """Whether equal transfer functions, which are one candidate, were joined into a larger model."""
    if not block.is_transfer:
        return False
    names = block.objects[:_MOST_ANSWERS]
    blocks = [name for name in names if not any(variables.went_into(other, name) for other in names if other != name)]
    larger = (each for each in found if each.objects and (each.order or 0) > (block.order or 0))
    return any(sum(variables.went_into(name, each.name) for name in blocks) > 1 for each in larger)


def _is_apart(variables: Variables, first: Candidate, second: Candidate) -> bool:
    """Whether neither was computed from the other."""
    names = [[each.name, *(part.name for part in each.roles.values())] for each in (first, second)]
    return not any(variables.went_into(a, b) or variables.went_into(b, a) for a in names[0] for b in names[1])


def offers(variables: Variables, found: list[Candidate]) -> list[dict[str, str]]:
    """Names by role for the matrices that nothing but their shapes or a bare letter makes a plant."""
    in_objects = {name for name, (path, _) in variables.places.items() if SYSTEM in variables.scopes[path]}
    known = {str(each.roles["A"].name) for each in found if each.rank > Rank.INCOMPLETE and "A" in each.roles}
    known |= {
        str(variables.find(path, *siblings(key, role)))
        for path, key in filter(None, map(variables.places.get, list(known)[:_MOST_ANSWERS]))
        for role in "BCD"
    }
    sets = likely_sets(variables, in_objects | known)
    for each in found:
        is_doubted = each.order == 1 and not each.rank and not each.calls
        if is_doubted and (B := variables.find(each.home, *ALIASES["B"])):
            sets.append({"A": str(each.roles["A"].name), "B": B})
    return sets[:_MOST_ANSWERS]


def names_of(candidate: Candidate) -> list[str]:
    """What `variable` may call a candidate: each of its objects, if they share no more than their poles."""
    objects = [call.result for call in models(candidate.calls) if is_object(call) and call.result]
    return objects if len(objects) > 1 else [candidate.name]


def described(candidate: Candidate) -> str:
    kind = "a transfer function" if candidate.is_transfer else "a model" if candidate.roles else "a grid"
    kind = "the loose matrices" if candidate.name == TOP_LEVEL and "A" in candidate.roles else kind
    if candidate.is_unreadable:
        return f"{kind}, which cannot be read"
    return f"{kind}, with {candidate.order} state{'s' * (candidate.order != 1)}" if candidate.order else kind


def _of_use(variables: Variables, found: list[Candidate], named: dict[str, str], path: str) -> Candidate:
    """The candidate whose A or whose transfer function the user names, with the calls that were made on it."""
    if "A" not in named:
        if not {"num", "den"} <= named.keys():
            raise InputError(
                "A transfer function needs both a numerator and a denominator. Give num and den a variable."
            )
        roles = {role: variables.chosen(named[role], path) for role in ("num", "den")}
        home = _home_of(variables, roles["den"])
        return Candidate(home or TOP_LEVEL, home, roles, Rank.PLAIN, is_transfer=True)
    A = variables.chosen(named["A"], path)
    name, home = A.name, _home_of(variables, A)
    twins = [each for each in found if "A" in each.roles and (each.roles["A"].name == name or home in each.objects)]
    twins += [each for each in found if each.calls and same(each.roles["A"], A)]
    if twins and twins[0].roles["A"].name == name:
        return twins[0]
    return replace(
        twins[0] if twins else Candidate("", "", {}, Rank.PLAIN), name=home or TOP_LEVEL, home=home, roles={"A": A}
    )


def _home_of(variables: Variables, operand: Operand) -> str:
    name = str(operand.name)
    return variables.places[name if name in variables.places else whole_of(name)][0]


def inventory(variables: Variables) -> str:
    """The file's matrices with their shapes, the large ones first."""
    shapes = {name: shape_of(variables.operand(name)) for name in list(variables.places)[:1000]}
    names = sorted(shapes, key=lambda name: shapes[name] in (None, (1, 1)))
    return listed([f"{name[:28]} ({shape[0]} by {shape[1]})" if (shape := shapes[name]) else name for name in names])


def _no_plant(variables: Variables) -> InputError:
    top = variables.contents.variables
    if "machines" in top:
        return IncompleteError("This is machine data. Give it together with its MATPOWER case or PSS/E .raw file.")
    if "lines" in top and "lines" not in variables.places:
        return IncompleteError("There are lines but no areas. Areas need inertia, damping, droop and turbine_time.")
    causes = [str(value) for value in top.values() if isinstance(value, InputError)]
    if variables.places:
        held, remedy = f"It holds: {inventory(variables)}.", "Say which is which, or give the missing files too."
    else:
        held, remedy = f"It holds only {listed(list(top))}." if top else "It holds no numbers.", ""
    # A file of one matrix, whatever it is called, waits for the others.
    is_part = not variables.contents.workspace and len(variables.places) == 1
    is_part = is_part or bool(find(top, *ALIASES["B"], *ALIASES["C"], "Bw", "Cz", "D", "W", "V"))
    needs = "A plant needs a square A and a B with as many rows, a transfer function, or a grid's tables."
    return (IncompleteError if is_part else InputError)(
        " ".join(filter(None, ["No plant was found in the file.", held, needs, remedy, *causes[:1]]))
    )
