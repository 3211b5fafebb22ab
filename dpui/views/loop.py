"""The control loop, drawn with the eavesdropper's tap. It takes the page's text colour, so it suits either theme."""

from __future__ import annotations

import streamlit as st

from dpcore.api.result import Design
from dpcore.display.plots.style import ACCENT, BOUND


def _words(x: int, y: int, words: str, colour: str = "currentColor", weight: int = 400) -> str:
    return f'<text x="{x}" y="{y}" fill="{colour}" font-weight="{weight}" stroke="none">{words}</text>'


def _box(x: int, y: int, words: str, colour: str = "currentColor", width: int = 120) -> str:
    frame = f'<rect x="{x - width // 2}" y="{y - 22}" width="{width}" height="44" rx="8" stroke="{colour}"/>'
    return frame + _words(x, y + 5, words, colour, 600)


def _arrow(path: str, tip: tuple[int, int], degrees: int, colour: str = "currentColor", dashes: str = "none") -> str:
    head = f'<path d="M0 0-9-5v10z" fill="{colour}" stroke="none" transform="translate{tip} rotate({degrees})"/>'
    return f'<path d="{path}" stroke="{colour}" stroke-dasharray="{dashes}"/>{head}'


def _noise(x: int, words: str, used: bool) -> str:
    """A sum on the top line, fed from above."""
    feed = _words(x, 22, words if used else f"No {words.lower()}", ACCENT, 600) + _arrow(
        f"M{x} 30v40", (x, 77), 90, ACCENT
    )
    plus = f'<circle cx="{x}" cy="90" r="12"/><path d="M{x - 6} 90h12M{x} 84v12"/>'
    return f'<g opacity="{1 if used else 0.6}">{feed}</g>{plus}'


def draw(design: Design) -> None:
    on_link = design.adversary[0] == "channel"
    tap = "M400 170H300" if on_link else "M290 90V124H232V142"
    tip, degrees, dot = ((294, 170), 180, (400, 170)) if on_link else ((232, 147), 90, (290, 90))
    parts = [
        _noise(70, "Input noise", bool(design.mechanism.variances("input").any())),
        _arrow("M82 90h52", (139, 90), 0),
        _box(200, 90, "Plant"),
        _words(200, 22, "Disturbance"),
        _arrow("M200 30v32", (200, 67), 90),
        _arrow("M260 90h62", (327, 90), 0),
        _noise(340, "Output noise", bool(design.mechanism.variances("output").any())),
        _arrow("M352 90h48v170H268", (261, 260), 180),
        _words(336, 250, "Data link"),
        _box(200, 260, "Controller" if design.controller else "No controller"),
        _arrow("M140 260H16V90h36", (57, 90), 0),
        _words(76, 250, "Commands"),
        _box(222, 170, "Eavesdropper", BOUND, 140),
        _arrow(tap, tip, degrees, BOUND, "6 4"),
        f'<circle cx="{dot[0]}" cy="{dot[1]}" r="6" fill="{BOUND}" stroke="none"/>',
        _arrow("M16 170h130", (151, 170), 0, BOUND, "2 5"),
        _words(82, 160, "Known to it", BOUND),
    ]
    where = "on the data link, after output noise is added" if on_link else "at the plant, before any output noise"
    with st.container(border=True, height="stretch", key="loop"):
        st.markdown(f"**Where it listens**  \n:small[:gray[The tap is {where}. It also knows the commands]]")
        st.markdown(
            f'<svg viewBox="0 0 420 300" role="img" aria-label="The control loop, with the tap {where}" fill="none" '
            'stroke="currentColor" stroke-width="1.6" font-size="15" text-anchor="middle" '
            f'style="width:100%;max-height:330px">{"".join(parts)}</svg>',
            unsafe_allow_html=True,
        )
