"""The valley system of tests.plant.cases, as PSS/E files of each revision."""

from dpcore.io.readers import read_unbounded
from dpcore.io.readers.contents import Choices

DYR = """2 'GENROU' 1  6.8  0.035  0.9  0.06
   5.4  1.5  1.75  1.68  0.27  0.48  0.20  0.13  0.08  0.33 /
2 'TGOV1'  1  0.05  0.60  1.0  0.0  2.0  2.0  0.0 /
4 'GENCLS' 1  3.6  1.0 /
4 'TGOV1'  1  0.04  0.45  1.0  0.0  1.5  1.5  0.0 /
"""
TRANSFORMER = "4,3,0,'1 ',1,1,1,0,0,2,'STEP-UP',1\n0.001,0.062,100\n1.025,0,0\n1,0"
_SECTIONS = "bus load shunt generator branch switch transformer area dc vsc correction multi section zone transfer"
_SECTIONS += " owner facts switched gne"


def generator(revision, bus, name="1", P=0, V=1.015, base=100, ZX=0.31, XT=0, on=1, high=100, remote=0, wind=0):
    more = ",0" * (revision == 35)
    return (
        f"{bus},'{name} ',{P},0,60,-60,{V},{remote}{more},{base},0,{ZX},0,{XT},1,{on},100,{high},0{more}"
        f"{',1,1' * 4},{wind},1"
    )


def line(revision, start, end, r, x, b, shunts="0,0,0,0", on=1):
    ratings = ",'A / B, 2'" + ",250" * 12 if revision >= 34 else ",250" * 3
    return f"{start},{end},'1 ',{r},{x},{b}{ratings},{shunts},{on},1,0,1,1"


def raw(revision=33, replace=None, **more):
    """`more` adds entries to sections, and `replace` gives whole sections."""
    sections = {
        "bus": ["1,'WEST',230.0,1", "2,'DAM, NO/1',230.0,3", "3,'TÖWN',230.0,1,1,1,1,1.0,0.0", "4,'MILL',18.0,2"],
        "load": ["1,'1 ',1,1,1,70.0,22.0", "3,'1 ',1,,,145,48,0,0,0,0"],
        "shunt": ["3,'1 ',1,0,15"],
        "generator": [
            generator(revision, 2, P=120, V=1.03, base=200, ZX=0.2, high=180),
            generator(revision, 4, P=95, base=140, high=125),
        ],
        "branch": [
            line(revision, 1, 2, 0.008, 0.072, 0.11),
            line(revision, 2, -3, 0.011, 0.094, 0.14),
            line(revision, 1, 3, 0.013, 0.105, 0.16),
        ],
        "transformer": [TRANSFORMER],
    } | (replace or {})
    lines = [f"0, 100.00, {revision}, 0, 1, 60.00 / made by a test", "2030 WINTER, THE VALLEY'S PEAK", ""]
    if revision >= 34:
        lines = [
            "@!IC,SBASE,REV",
            *lines,
            "GENERAL, THRSHZ=0.0001",
            'RATING, 1, "A", "B"',
            "0 / END OF SYSTEM-WIDE DATA",
        ]
    for name in _SECTIONS.split():
        if name != "switch" or revision >= 34:
            lines += [*sections.get(name, []), *more.get(name, []), "0 / END OF THESE DATA"]
    return "\n".join([*lines, "Q", ""])


def read_psse(case=None, dynamics=DYR, **choices):
    files = [("case.raw", case or raw()), ("case.dyr", dynamics)]
    return read_unbounded([(name, text.encode()) for name, text in files if text], Choices(**choices))
