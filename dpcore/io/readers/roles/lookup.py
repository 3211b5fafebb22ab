"""The variables that stand beside a state matrix, and whether their letters can be believed."""

from __future__ import annotations

from dpcore.base.errors import InputError
from dpcore.io.readers.contents import ALIASES, SYSTEM
from dpcore.io.readers.evidence import Operand
from dpcore.io.readers.roles.naming import fits, order_of, siblings, textbook
from dpcore.io.readers.roles.variables import Variables, shape_of

_DIRECT_TERMS = ("D11", "D12", "D21", "D22")
_MOST_SENSORS = 20


class Lookup:
    """Finds a role's variable by name in the scope `home`. `parts` are those that already have a role."""

    def __init__(self, variables: Variables, home: str, parts: dict[str, Operand]) -> None:
        self.variables, self.home, self.parts = variables, home, parts
        self.is_deliberate = variables.is_deliberate(home)

    @property
    def states(self) -> int | None:
        return order_of(self.parts["A"])

    @property
    def a_key(self) -> str:
        """What the state matrix is called here. It is empty if the matrix is a part of an object, or has no name."""
        path, key = self.variables.places.get(self.parts["A"].name or "", (None, ""))
        return key.strip() if path == self.home else ""

    @property
    def is_generalised(self) -> bool:
        """Whether the names follow robust control, where 1 marks the disturbance and 2 the control."""
        pairs = [self.first(f"{letter}1", f"{letter}_1") for letter in "BC"]
        return self.is_deliberate or bool(self.first(*_DIRECT_TERMS)) or (all(pairs) and not self.variables.is_script)

    def named(self, role: str) -> Operand | None:
        """The variable whose name gives it a role. One that is only borrowed from another plant's set must fit."""
        key = self.a_key
        if key.lower() == "a":
            return self.first(*ALIASES[role], role=role)
        if not key:
            is_whole = role in "ABCDE" or (SYSTEM in self.variables.scopes[self.home] and role == "dt")
            borrowed = None if is_whole else self.first(*ALIASES[role], role=role)
        elif own := self.first(*siblings(key, role), role=role):
            return own
        else:
            names, by_book = ALIASES[role][:1] if role == "B" else ALIASES[role], textbook(key, role)
            has_other = self.variables.find(self.home, "A")
            options = (self.first(*each, role=role) for each in ((by_book, names) if has_other else (names, by_book)))
            borrowed = next((each for each in options if each and fits(each, role, self.states)), None)
        return borrowed if borrowed and fits(borrowed, role, self.states) else None

    def first(self, *keys: str, role: str = "") -> Operand | None:
        """The first variable of these names that has no role yet, is not empty, and is no ordinary number."""
        taken = {part.name for part in self.parts.values()}
        preferred = self.variables.find(self.home, *keys)
        for name in (preferred, *(self.variables.find(self.home, key) for key in keys)):
            if name is None or name in taken:
                continue
            operand = self.variables.operand(name)
            if 0 not in (shape_of(operand) or ()) and not self._is_ordinary(operand, role):
                return operand
        return None

    def sensors(self) -> list[Operand]:
        """The matrices that look like a C under another name, such as C_meas or H."""
        scope, states = self.variables.scopes[self.home], self.states
        keys = [key for key in scope if key[:1] == "C" or key == "H" or key[:2].lower() == "c_"]
        others = {name.lower() for name in ALIASES["Cz"]}
        found = [self.first(key, role="C") for key in keys[:_MOST_SENSORS] if key.lower() not in others]
        return [
            each
            for each in found
            if each and states and (shape := shape_of(each)) and shape[0] < shape[1] == states
            if not self.variables.went_into(self.parts["A"].name, each.name)
        ]

    def key_of(self, operand: Operand) -> str:
        return self.variables.places.get(operand.name or "", ("", ""))[1].strip()

    def is_parameter(self, operand: Operand) -> bool:
        """Whether a script built the plant from this variable, as it does from a speed V or a capacitance C."""
        results = (self.parts[role].name for role in "ABC" if role in self.parts)
        return any(self.variables.went_into(operand.name, result) for result in results)

    def is_controller(self, operand: Operand) -> bool:
        """Whether this is a C that cannot be read and went into a model, as after C = pid(...)."""
        models = (path for path, scope in self.variables.scopes.items() if SYSTEM in scope)
        is_unknown = isinstance(operand.value, InputError) and self.key_of(operand) == "C"
        return is_unknown and any(self.variables.went_into(operand.name, path) for path in models)

    def _is_ordinary(self, operand: Operand, role: str) -> bool:
        if not self.variables.contents.workspace or role == "dt":
            return False
        key, is_scalar = self.key_of(operand), shape_of(operand) == (1, 1)
        # Beside an upper-case A, a script's c or w is a damping or a frequency more often than a matrix.
        is_small = key.islower() and not self.a_key.islower()
        if is_small and (key in ("w", "v", "e") or (is_scalar and self.states != 1)):
            return True
        is_other = role in ("B", "Bw", "C", "Cz") and key[1:] not in ("", self.a_key[1:]) and key[0] in "BCbc"
        if is_other and self.variables.find(self.home, "A" + key[1:]) not in (None, self.parts["A"].name):
            return True  # B1 belongs to A1, and Bw to Aw.
        if role in ("B", "Bw", "C", "Cz") and is_scalar and self.states not in (1, None) and not self.is_deliberate:
            return True
        if role in ("D", "E") and (isinstance(operand.value, InputError) or operand.value.any()):
            return self.is_parameter(operand) or self._comes_from(operand) == "A"  # As in [V, D] = eig(A).
        if role != "C":
            return False
        is_controllability = self._comes_from(operand) == "AB" and (shape_of(operand) or (0,))[0] == self.states != 1
        is_misfit = is_scalar or not fits(operand, role, self.states)
        return is_controllability or (is_misfit and self.is_parameter(operand))

    def _comes_from(self, operand: Operand) -> str:
        """Which of A and B a script computed a variable from."""
        names = {role: self.parts[role].name for role in "AB" if role in self.parts}
        return "".join(role for role, name in names.items() if self.variables.went_into(name, operand.name))
