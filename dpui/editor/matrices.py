"""The matrices: one at a time as cells, or all together as text to paste over."""

from __future__ import annotations

import numpy as np
import streamlit as st

from dpcore.io.numbers import Comma, format_matrix, format_number, parse_cells, parse_number, settle_comma
from dpcore.plant.matrices import MatrixPlant
from dpui.editor import edits, history
from dpui.editor.edits import MATRICES, Cells
from dpui.editor.widgets import Tables
from dpui.text import plain

TIMES = {"continuous": "Continuous", "discrete": "Discrete"}
_MONOSPACE = "<style>.st-key-paste textarea { font-family: monospace; font-size: 0.85rem; white-space: pre; }</style>"


def equations(plant: MatrixPlant) -> str:
    return f"{'dx/dt' if plant.time == 'continuous' else 'x⁺'} = A x + B u + Bw w,  y = C x + v,  z = Cz x"


def draw_cells(plant: MatrixPlant) -> None:
    name = st.radio("Matrix", list(MATRICES), key="matrix", horizontal=True, label_visibility="collapsed")
    down, across, meaning = MATRICES[name]
    st.caption(f"{equations(plant)}. **{name}** is {meaning}. Six digits are shown, and all are kept.")
    units = dict(plant.units)
    labels = {kind: [f"{n} ({units[n]})" if n in units else n for n in plant.names(kind)] for kind in (down, across)}
    rows = [
        {"row": label} | {f"c{j}": _short(value) for j, value in enumerate(row)}
        for label, row in zip(labels[down], edits.matrices_of(plant)[name], strict=True)
    ]
    text = st.column_config.TextColumn
    columns = {f"c{j}": text(label, width=max(96, 40 + 7 * len(label))) for j, label in enumerate(labels[across])}
    tables = Tables("cells", {name: rows}, _apply_cells)
    tables.show(name, {"row": text("Row", disabled=True, pinned=True), **columns})
    history.show_failure("cells")


def _apply_cells(tables: dict[str, Cells], comma: Comma | None) -> None:
    ((name, rows),) = tables.items()
    cells = [[cell for column, cell in row.items() if column != "row"] for row in rows]
    matrix = parse_cells(cells, name, comma or settle_comma(cell for row in cells for cell in row))
    plant = history.plant().as_matrices()
    exact = edits.matrices_of(plant)[name]
    untouched = np.array(cells) == np.array([list(map(_short, row)) for row in exact])
    if not np.array_equal(matrix := np.where(untouched, exact, matrix), exact):
        history.edit(plant.replace(**{name: matrix}))


def _short(value: float) -> str:
    return f"{value:.6g}"


def draw_paste(plant: MatrixPlant) -> None:
    shown = {name: format_matrix(matrix) for name, matrix in edits.matrices_of(plant).items()}
    shown |= {name: edits.covariance_text(matrix) for name, matrix in zip("WV", plant.covariances(), strict=True)}
    shown |= {"time": plant.time, "dt": format_number(plant.dt)}
    context = history.context()
    if st.session_state.get("paste-context") != context or "paste-A" not in st.session_state:
        st.session_state["paste-context"] = context
        refused = st.session_state.get("paste-entries", {}) if history.has_failed("paste") else {}
        st.session_state.update({f"paste-{name}": entry for name, entry in (shown | refused).items()})
    st.html(_MONOSPACE)
    st.caption(
        f"{equations(plant)}. Paste from Excel, MATLAB or NumPy, or type `[1 2; 3 4]` or `0.01*eye(4)`. "
        "For a new plant, A and B are enough: a matrix that no longer fits gets a default."
    )
    with st.container(key="paste"), st.form("paste-form", border=False):
        for names in (("A",), ("B", "C"), ("Bw", "Cz"), ("W", "V")):
            for column, name in zip(st.columns(len(names)), names, strict=True):
                height = 68 if name in "WV" else 140 if name == "A" else 100
                column.text_area(f"**{name}**: {plain(MATRICES[name][2])}", key=f"paste-{name}", height=height)
        left, right = st.columns(2)
        left.radio("Time", list(TIMES), format_func=TIMES.__getitem__, key="paste-time", horizontal=True)
        right.text_input("Sample time (s)", key="paste-dt")
        st.form_submit_button("Use these matrices", type="primary", on_click=_submit, args=(shown,))
    history.show_failure("paste")


def _submit(shown: dict[str, str]) -> None:
    entries = st.session_state["paste-entries"] = {name: st.session_state[f"paste-{name}"] for name in shown}

    def apply(comma: Comma | None) -> None:
        before = history.plant().as_matrices()
        texts = {name: entries[name] for name in MATRICES if entries[name] != shown[name]}
        plant, notes = edits.with_pasted(before, texts, comma)
        plant = plant.replace(time=entries["time"], dt=parse_number(entries["dt"], "The sample time", comma=comma))
        if len(plant.A) != len(before.A) or notes:
            history.open_plant(plant, "the pasted matrices", tuple(notes))
        else:
            history.edit(plant)

    history.attempt("paste", apply)
