"""Which variable plays which part: by the user's word, else by the script's calls, else by name, else a question."""

from __future__ import annotations

from contextlib import suppress
from itertools import product

import numpy as np

from dpcore.base.errors import InputError
from dpcore.io import transfer
from dpcore.io.questions import QuestionError
from dpcore.io.readers.contents import SYSTEM, Choices
from dpcore.io.readers.evidence import Operand, Use
from dpcore.io.readers.roles import asking, calls
from dpcore.io.readers.roles.asking import OTHER
from dpcore.io.readers.roles.calls import Claim
from dpcore.io.readers.roles.candidates import Candidate, object_time
from dpcore.io.readers.roles.lookup import Lookup
from dpcore.io.readers.roles.naming import fits
from dpcore.io.readers.roles.use import NONE
from dpcore.io.readers.roles.variables import Variables, same, shape_of, whole_of


class Roles:
    """The `parts` of one candidate. `sources` says which call gave each, and `decided` which are settled."""

    def __init__(self, variables: Variables, candidate: Candidate, choices: Choices, notes: list[str]) -> None:
        self.variables, self.candidate, self.choices, self.notes = variables, candidate, choices, notes
        self.parts = dict(candidate.roles)
        self.sources: dict[str, str] = {}
        self.decided = set(choices.use)
        self.lookup = Lookup(variables, candidate.home, self.parts)
        self.calls = [call for call in candidate.calls if not call.derived] or list(candidate.calls)
        self.model: Use | None = None
        named = {role: name for role, name in choices.use.items() if name != NONE}
        self.parts |= {role: variables.chosen(name, candidate.home) for role, name in named.items()}

    def settle(self) -> None:
        """Find everything but the covariances, whose sizes are not known yet."""
        if "num" in self.parts:
            self._realise()
        if self.candidate.is_transfer:
            self.notes.append(transfer.REALISED)
        self.model = self._model()
        for role in "BC":
            if role not in self.decided:
                self._take(role, self._channels(role))
        self._noise()
        for role in ("Bw", "Cz"):
            if role not in self.decided and not self.candidate.is_transfer:
                self._take(role, self._beside(role))
        self._share_inputs()
        self._name_columns()
        self._direct_terms()

    def _take(self, role: str, claim: Claim | None) -> None:
        if claim is not None:
            self.parts[role], self.sources[role] = claim.operand, claim.source
            self.decided.add(role)

    def _is_free(self, operand: Operand) -> bool:
        """Whether the user has left this variable without a role."""
        given = {part.name for role, part in self.parts.items() if role in self.choices.use}
        return operand.name is None or operand.name not in given

    def _realise(self) -> None:
        tops, bottoms = (self.parts[role].value for role in ("num", "den"))
        for value in (tops, bottoms):
            if isinstance(value, InputError):
                raise value
        tops, bottoms = np.asarray(tops), np.asarray(bottoms)
        # A row for each output over one denominator, as tf2ss takes them. A column is a row that was typed downwards.
        tops, bottoms = (each if each.ndim == 3 else _rows(each)[:, None] for each in (tops, bottoms))
        with suppress(ValueError):
            bottoms = np.broadcast_to(bottoms, (*tops.shape[:2], bottoms.shape[2]))
        with np.errstate(all="ignore"):
            matrices = transfer.realise(tops.tolist(), bottoms.tolist())
        roles = dict(zip("ABCD", map(Operand, matrices), strict=True))
        home = self.candidate.home
        time, dt = object_time(self.variables, home) if SYSTEM in self.variables.scopes[home] else (None, None)
        self.parts["A"], self.calls = roles["A"], [Use("tf", 0, "model", roles, time, dt, result=home)]
        self.notes.append("The coefficients were taken in falling powers of s, or of z.")

    def _model(self) -> Use | None:
        """The whole model that goes with the state matrix: the one asked for, or the one most like the other clues."""
        holder = self.variables.places.get(self.parts["A"].name or "", ("",))[0] if "A" in self.choices.use else ""
        objects = {call.result: call for call in self.candidate.calls if calls.is_object(call) and call.result}
        if chosen := objects.get(self.choices.variable or holder):
            self.calls = [chosen, *(call for call in self.calls if not calls.is_object(call))]
            return chosen
        clues = {role: self._clues(role) for role in "BC"}

        def likeness(call: Use) -> tuple[bool, int]:
            agreeing = sum(any(same(call.roles[role], clue) for clue in clues[role]) for role in clues)
            return calls.is_object(call), agreeing

        whole = calls.models(self.calls)
        most = max(map(likeness, whole), default=None)
        best = [call for call in whole if likeness(call) == most]
        if len(best) > 1 and calls.is_object(best[0]) and not {"B", "C"} <= self.decided:
            answers = {str(call.result): "that model" for call in best[:50]}
            raise QuestionError(f"The file holds {len(best)} plants. Which one do you want?", "variable", answers)
        return best[0] if best else None

    def _clues(self, role: str) -> list[Operand]:
        if role in self.parts:
            return [self.parts[role]]
        designed = [claim.operand for claim in calls.designs(self.calls, role)]
        return designed or list(filter(None, [self.lookup.named(role)]))

    def _channels(self, role: str) -> Claim | None:
        """B or C. What a design is given comes first, then the name and the model, which must agree."""
        states, named = self.lookup.states, self.lookup.named(role)
        model = Claim(self.model.roles[role], self.model) if self.model else None
        model = model if model and self._is_free(model.operand) else None
        pair = self._pair(role, named)
        if claim := self._designed(role, named, tests=False):
            return claim
        if pair or not (named or model):
            if claim := self._designed(role, None, tests=True):
                return claim
            if pair and not self.lookup.is_generalised:
                raise asking.which_of_pair(role, pair, model, self.choices.use)
        if role == "C" and not (named or model or pair) and (sensors := self.lookup.sensors()):
            raise asking.which_sensors(sensors, self.choices.use)
        if named is None or model is None:
            return model or (Claim(named) if named else None)
        if same(named, model.operand):
            return Claim(named, model.call)
        is_part = calls.positions(named, model.operand, role, states) is not None
        is_chosen = self.model is not None and self.choices.variable == self.model.result is not None
        if is_chosen or not fits(named, role, states) or self.lookup.is_controller(named):
            return model
        # A model that is only made in passing, or for the disturbance, is a simulation's.
        others = [self.lookup.named(OTHER[role]), *(call.roles.get(OTHER[role]) for call in self.calls)]
        if is_part or model.operand.name is None or any(each and same(each, model.operand) for each in others):
            return Claim(named)
        raise asking.which(role, [Claim(named), model], self.choices.use)

    def _designed(self, role: str, named: Operand | None, tests: bool) -> Claim | None:
        claims = [each for each in calls.designs(self.calls, role, tests=tests) if self._is_free(each.operand)]
        if named is not None and fits(named, role, self.lookup.states):
            if agreeing := [claim for claim in claims if same(claim.operand, named)]:
                return Claim(named, agreeing[0].call)
            # An expression such as -B, or a B that was changed since, does not outweigh the variable.
            inside = (calls.positions(each.operand, named, role, self.lookup.states) for each in claims)
            claims = [claim for claim, places in zip(claims, inside, strict=True) if claim.operand.name or places]
        if len(choice := [claim for claim in claims if claim.operand.name]) > 1:
            if tests:
                return None
            raise asking.which(role, choice, self.choices.use)
        return next(iter(choice or claims), None)

    def _pair(self, role: str, named: Operand | None) -> list[Operand]:
        """B1 and B2, or C1 and C2, where there is no plain B or C. Their numbers alone do not say which is which."""
        if self.lookup.a_key.lower() != "a" or (named and not self.lookup.key_of(named)[-1:].isdigit()):
            return []
        found = [self.lookup.first(f"{role}{n}", f"{role}_{n}", role=role) for n in (1, 2)]
        return [each for each in found if each and fits(each, role, self.lookup.states)] if found[0] else []

    def _noise(self) -> None:
        """Bw, W and V, as the last estimator with these sensors was given them."""
        C, Bw = self.parts.get("C"), self.parts.get("Bw")
        for call in reversed(self.calls):
            given = {role: call.roles[role] for role in ("Bw", "W", "V") if role in call.roles}
            if call.purpose != "estimation" or not given or (C and not same(call.roles.get("C", C), C)):
                continue
            if "Bw" in self.decided and not (Bw and "Bw" in given and same(given["Bw"], Bw)):
                given.pop("W", None)  # It is the covariance of another disturbance.
            for role, operand in given.items():
                if role not in self.decided and self._is_free(operand):
                    self._take(role, Claim(operand, call))
            return

    def _beside(self, role: str) -> Claim | None:
        """Bw or Cz by name. The 1 of B1 means the disturbance only in robust control, so a script is asked."""
        lookup, letter = self.lookup, role[0]
        main, named = self.parts.get(letter), lookup.named(role)
        number = lookup.key_of(main)[1:].lstrip("_") if main else ""
        if named is None and number == "1" and lookup.a_key.lower() == "a":
            named = lookup.first(f"{letter}2", f"{letter}_2", role=role)
        if named is None or main is None or not lookup.key_of(named)[-1].isdigit() or lookup.is_generalised:
            return Claim(named) if named else None
        is_related = self.variables.went_into(main.name, named.name) or self.variables.went_into(named.name, main.name)
        if is_related or not fits(named, role, lookup.states):
            return None
        if not self.variables.is_script or (role == "Bw" and number.isdigit()):
            return Claim(named)
        if role == "Cz":
            return None
        raise asking.is_disturbance(str(named.name), self.choices.use)

    def _share_inputs(self) -> None:
        """Part an input matrix that holds both the controls and the disturbances."""
        B, Bw, states = self.parts.get("B"), self.parts.get("Bw"), self.lookup.states
        if B and not Bw and "Bw" not in self.decided:
            for whole in filter(None, (self.model.roles["B"] if self.model else None, self.lookup.named("B"))):
                if rest := calls.other_columns(B, whole, states):
                    self._take("Bw", Claim(rest))
                    self.notes.append(
                        f"Took the other columns of {whole.name or 'the model'} as the disturbance input."
                    )
                    return
        elif B and Bw and "B" not in self.choices.use:
            is_inside = "Bw" in self.choices.use or self.variables.went_into(Bw.name, B.name)
            if is_inside and (rest := calls.other_columns(Bw, B, states)):
                self._take("B", Claim(rest))
                self.notes.append(f"{B.name or 'The model'} holds the columns of {Bw.name}. Took only the others as B.")

    def _name_columns(self) -> None:
        """Call an input matrix that is some columns of a variable what the user would."""
        wholes = [each for each in (self.lookup.named("B"), self.model.roles["B"] if self.model else None) if each]
        for role, whole in product(("B", "Bw"), wholes):
            part = self.parts.get(role)
            if part and not part.name and whole.name and calls.other_columns(part, whole, self.lookup.states):
                columns = [index + 1 for index in calls.positions(part, whole, role, self.lookup.states) or ()]
                self.parts[role] = Operand(part.value, f"{whole.name}(:,{columns})")

    def _direct_terms(self) -> None:
        """The model's E and D. Where only some inputs or outputs were kept, D is cut to them."""
        if self.model and "E" not in self.decided:
            self._take("E", Claim(self.model.roles["E"], self.model) if "E" in self.model.roles else None)
            self.decided.add("E")
        if "D" in self.decided:
            D = self.parts.get("D")
        else:
            D = self.model.roles.get("D") if self.model else self.lookup.named("D")
        if D is None or not (self._is_free(D) or "D" in self.decided):
            return
        is_certain = self.model is not None or "D" in self.decided
        if isinstance(D.value, np.ndarray) and D.value.any():
            (rows, outputs), (columns, inputs) = self.kept("C"), self.kept("B")
            if rows is None or columns is None:
                return  # It belongs to other signals.
            if shape_of(D) == (outputs, inputs) != (len(rows), len(columns)):
                whole, is_certain = np.atleast_2d(D.value), True
                if np.delete(whole[rows], columns, axis=1).any():
                    self.notes.append("The direct term from the other inputs to the measurement was left out.")
                D = Operand(whole[np.ix_(rows, columns)], D.name)
        self._take("D", Claim(D, self.model) if is_certain else None)

    def kept(self, role: str) -> tuple[list[int] | None, int]:
        """Which of the file's inputs are B, or which of its outputs are C, and how many it has."""
        part, states = self.parts.get(role), self.lookup.states
        if part is None:
            return None, 0
        name = whole_of(part.name or "")
        if self.model:
            whole = self.model.roles[role]
        else:
            whole = self.variables.operand(name) if name in self.variables.places else self.lookup.named(role) or part
        held = calls.channels(whole, role, states)
        return calls.positions(part, whole, role, states), 0 if held is None else len(held)


def _rows(matrix: np.ndarray) -> np.ndarray:
    matrix = np.atleast_2d(matrix)
    return matrix.T if matrix.shape[1] == 1 else matrix
