"""PSS/E dynamics files (.dyr): what the classical model needs of the common machine and governor models.

A governor and its turbine become one lag with the same droop and the same mean delay, which is -G'(0) / G(0) for the
transfer function G from speed to power: the sum of its lags less its leads.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

from dpcore.base.errors import InputError
from dpcore.io.readers.contents import Choices, Contents, listed, read_text
from dpcore.io.readers.records import Record, head, records
from dpcore.plant.network import buses_named

# A machine's bus and identifier.
Key = tuple[int, str]
Constants = Mapping[str, float]
T = TypeVar("T")

# In seconds on the machine's base: what stands in for the endless inertia that GENCLS writes as H = 0.
_INFINITE_BUS = 1e4
# In per unit: what stands in for the droop of a governor with no gain.
_NO_REGULATION = 1e6
# In seconds: the shortest lag, for a governor whose leads cancel its lags.
_SHORTEST_DELAY = 0.01


@dataclass(frozen=True)
class Rotor:
    """On the machine's own base. GENCLS has no reactance of its own."""

    H: float
    D: float
    xd_prime: float | None


@dataclass(frozen=True)
class Governor:
    """Droop and damping in per unit on the machine's base, unless the turbine has a `base_mw`; the delay in seconds."""

    droop: float
    delay: float
    damping: float = 0.0
    base_mw: float = 0.0


@dataclass
class Dynamics:
    """What a .dyr file says about each machine."""

    rotors: dict[Key, Rotor] = field(default_factory=dict)
    governors: dict[Key, Governor] = field(default_factory=dict)
    converters: set[Key] = field(default_factory=set)


def _droop(gain: float) -> float:
    return 1 / gain if gain else _NO_REGULATION


def _ieeeg1(c: Constants) -> Governor:
    """Four steam volumes in a row. Each delays the power of the turbine stages after it."""
    stages = [c[f"K{2 * k + 1}"] + c[f"K{2 * k + 2}"] for k in range(4)]
    steam = sum(c[f"T{4 + k}"] * sum(stages[k:]) for k in range(4)) / (sum(stages) or 1)
    return Governor(_droop(c["K"]), c["T1"] - c["T2"] + c["T3"] + steam)


def _ieesgo(c: Constants) -> Governor:
    steam = c["T4"] + c["K2"] * (c["T5"] + c["K3"] * c["T6"])
    return Governor(_droop(c["K1"]), c["T1"] - c["T2"] + c["T3"] + steam)


def _ggov1(c: Constants) -> Governor:
    """The droop closes a loop around the PI controller, whose integral gain then sets the delay."""
    turbine = c["Tact"] + c["Tb"] - c["Tc"] + c["Teng"]
    if not c["Rselect"] or not c["Kigov"]:
        return Governor(c["R"] if c["Rselect"] else 0, turbine, 0, c["Trate"])
    # Fed back from the electrical power, the droop has the turbine inside its loop; from the valve, it has not.
    if c["Rselect"] > 0:
        return Governor(c["R"], 1 / (c["R"] * c["Kigov"] * c["Kturb"]) - c["Tpelec"], 0, c["Trate"])
    return Governor(c["R"], 1 / (c["R"] * c["Kigov"]) + turbine - c["Tact"] * (c["Rselect"] == -1), 0, c["Trate"])


# Each model's constants, in the order of its record. A water column (1 - s Tw) / (1 + s Tw / 2) delays by 1.5 Tw.
_ROUND = "T'do T''do T'qo T''qo H D Xd Xq X'd X'q X''d Xl S(1.0) S(1.2)"
_SALIENT = "T'do T''do T''qo H D Xd Xq X'd X''d Xl S(1.0) S(1.2)"
_ROTORS = {
    "GENCLS": "H D",
    "GENROU": _ROUND,
    "GENROE": _ROUND,
    "GENSAL": _SALIENT,
    "GENSAE": _SALIENT,
    "GENTRA": "T'do H D Xd Xq X'd S(1.0) S(1.2) AF",
    "GENTPJ1": "T'do T''do T'qo T''qo H D Xd Xq X'd X'q X''d X''q Xl S(1.0) S(1.2) Kis",
}
_GOVERNORS: dict[str, tuple[str, Callable[[Constants], Governor]]] = {
    "TGOV1": ("R T1 VMAX VMIN T2 T3 Dt", lambda c: Governor(c["R"], c["T1"] + (c["T3"] - c["T2"]), c["Dt"])),
    "GAST": ("R T1 T2 T3 AT KT VMAX VMIN Dturb", lambda c: Governor(c["R"], c["T1"] + c["T2"], c["Dturb"])),
    "HYGOV": (
        "R r Tr Tf Tg VELM GMAX GMIN Tw At Dturb qNL",
        lambda c: Governor(c["R"], c["r"] * c["Tr"] / c["R"] + c["Tg"] + 1.5 * c["Tw"], c["Dturb"]),
    ),
    "IEEEG1": ("JBUS M K T1 T2 T3 Uo Uc PMAX PMIN T4 K1 K2 T5 K3 K4 T6 K5 K6 T7 K7 K8", _ieeeg1),
    "IEEEG2": (
        "K T1 T2 T3 PMAX PMIN T4",
        lambda c: Governor(_droop(c["K"]), c["T1"] - c["T2"] + c["T3"] + 1.5 * c["T4"]),
    ),
    "IEESGO": ("T1 T2 T3 T4 T5 T6 K1 K2 K3 PMAX PMIN", _ieesgo),
    "GGOV1": (
        "Rselect Flag R Tpelec maxerr minerr Kpgov Kigov Kdgov Tdgov Vmax Vmin Tact Kturb Wfnl Tb Tc Teng Tfload "
        "Kpload Kiload Ldref Dm Ropen Rclose Kimw Aset Ka Ta Trate db Tsa Tsb Rup Rdown",
        _ggov1,
    ),
}
_CONVERTER = re.compile(r"REGC\w+|WT[34]G\w+|PVGU?1|PVD1|DERAU?1|CSVGN[1-6]|CSTATT|CBEST")
_MODEL = re.compile(r"[A-Z_][A-Z0-9_-]{1,19}")


def recognises(data: bytes) -> bool:
    models = "|".join([*_ROTORS, *_GOVERNORS])
    return bool(re.search(rf"(?im)^[ \t]*+[0-9]++[ \t,]++'(?:{models}) *+'[^/]{{1,1000}}+/", head(data)))


def read(data: bytes, _stem: str, _choices: Choices) -> Contents:
    text, notes = read_text(data)
    dynamics, unread, used = Dynamics(), Counter[str](), set[str]()
    for record in _entries(text):
        model = record.text(1)
        if model in _ROTORS:
            _put(dynamics.rotors, record, _rotor(record), "machine")
        elif model in _GOVERNORS and (governor := _governor(record)):
            _put(dynamics.governors, record, governor, "governor")
            used.add(model)
        elif _CONVERTER.fullmatch(name := record.text(3) if model == "USRMDL" else model):
            dynamics.converters.add(_key(record))
        else:
            unread[f"{name} without a droop" if model in _GOVERNORS else name] += 1
    if not dynamics.rotors:
        found = f" It has {listed(list(unread))}." if unread else ""
        raise InputError(f"The .dyr file has none of the machine models that are read: {', '.join(_ROTORS)}.{found}")
    notes.append("Of each machine, H, D and the transient reactance were read. Field and damper windings are left out.")
    if used:
        notes.append(
            f"Each governor ({', '.join(sorted(used))}) became one lag with its droop and its mean delay. "
            "Limits, dead bands and the shape of its response are left out."
        )
    if unread:
        counts = [f"{name} ({count})" for name, count in unread.most_common()]
        notes.append(f"These models in the .dyr file were left out: {listed(counts, 30)}.")
    if stiff := [bus for (bus, _), rotor in dynamics.rotors.items() if rotor.H == _INFINITE_BUS]:
        notes.append(f"GENCLS with H = 0 is an infinite bus. Took H = {_INFINITE_BUS:,g} s at {buses_named(stiff)}.")
    if idle := [bus for (bus, _), governor in dynamics.governors.items() if governor.droop == _NO_REGULATION]:
        notes.append(f"Governors with a gain of 0 do not regulate, at {buses_named(idle)}.")
    return Contents({"machines": dynamics}, notes)


def _entries(text: str) -> Iterator[Record]:
    """The records, each of which runs over lines until a slash."""
    start, fields = 0, list[str]()
    for line in records(text):
        if not fields and line.text(0).startswith(("#", "!", "%")):
            continue
        if fields and re.fullmatch("[0-9]+", line.text(0)) and (line.text(1) in _ROTORS or line.text(1) in _GOVERNORS):
            break
        start = start if fields else line.line
        fields += line.fields if fields or any(line.fields) else []
        if fields and line.comment is not None:
            record, fields = Record(start, fields), []
            if not _MODEL.fullmatch(record.text(1)):
                raise record.error(
                    "a record begins with a bus number and a model's name, as in 1 'GENCLS' 1 3.5 0 /, with blanks or "
                    "commas between them. A comment begins with a slash"
                )
            yield record
    if fields:
        raise InputError(f"Line {start}: this record does not end with a slash. Add one, or make the line a comment.")


def _key(record: Record) -> Key:
    return record.code(0, "the bus number", range(1, 1_000_000)), record.text(2, "1")


def _put(table: dict[Key, T], record: Record, value: T, kind: str) -> None:
    if table.setdefault(_key(record), value) != value:
        raise record.error(f"this unit has another {kind} model further up. Keep one")


def _constants(record: Record, order: str) -> Constants:
    names, fields = order.split(), list(record.fields[3:])
    while fields and not fields[-1]:
        fields.pop()
    if len(fields) != len(names):
        raise record.error(
            f"{record.text(1)} has {len(names)} constants, but this record has {len(fields)}. "
            "Check for a missing number, a missing slash or a decimal comma"
        )
    # IEEEG1's M is the identifier of a second machine, and may be text.
    return {name: record.number(index, name) for index, name in enumerate(names, 3) if name != "M"}


def _rotor(record: Record) -> Rotor:
    order = _ROTORS[record.text(1)]
    c = _constants(record, order)
    if c["D"] < 0:
        raise record.error(f"D is {c['D']:g}, but must be 0 or more")

    def positive(name: str) -> float:
        return record.positive(3 + order.split().index(name), name)

    if "X'd" in c:
        return Rotor(positive("H"), c["D"], positive("X'd"))
    return Rotor(positive("H") if c["H"] else _INFINITE_BUS, c["D"], None)


def _governor(record: Record) -> Governor | None:
    """None for an isochronous governor, which no droop stands for."""
    order, simplify = _GOVERNORS[record.text(1)]
    try:
        governor = simplify(_constants(record, order))
    except ZeroDivisionError:
        return None
    if min(governor.droop, governor.damping, governor.base_mw) < 0:
        raise record.error("a governor's droop, gain, damping and rating must be 0 or more")
    return replace(governor, delay=max(governor.delay, _SHORTEST_DELAY)) if governor.droop else None
