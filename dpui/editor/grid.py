"""The tables of areas and lines."""

from __future__ import annotations

import streamlit as st

from dpcore.io.numbers import Comma, format_number
from dpcore.io.readers.tables import AREA_NUMBERS
from dpcore.plant.grid import GridPlant
from dpcore.plant.presets import PAPER_LINE
from dpui import state
from dpui.editor import edits, history
from dpui.editor.edits import Cells
from dpui.editor.widgets import Tables
from dpui.text import plain

_HEADINGS = {
    "inertia": ("Inertia", "M, in p.u. s²/rad. A heavier area changes frequency more slowly."),
    "damping": ("Damping", "D, in p.u. s/rad: how much the load falls with the frequency."),
    "droop": ("Droop", "R, in rad/s per p.u. A smaller droop is a stronger governor."),
    "turbine_time": ("Turbine time", "τ, in seconds: the turbine's lag."),
}


def draw(grid: GridPlant) -> None:
    areas, lines = edits.area_cells(grid), edits.line_cells(grid)
    tables = Tables("grid", {"areas": areas, "lines": lines}, _apply)
    text = st.column_config.TextColumn
    # The first area's values, which stay put while the table is in use, make a new row valid at once.
    defaults = (tables.draft.base["areas"] or areas)[0]
    numbers = {key: text(_HEADINGS[key][0], help=_HEADINGS[key][1], default=defaults[key]) for key in AREA_NUMBERS}
    st.markdown("**Areas**  \n:small[:gray[Type in a cell, or paste a block from a spreadsheet.]]")
    tables.show(
        "areas", {"area": text("No.", disabled=True, width=40), "name": text("Name"), **numbers}, num_rows="dynamic"
    )
    history.show_failure("grid")
    with st.container(horizontal=True):
        cells = tables.draft.cells
        st.button("Add an area", icon=":material/add:", on_click=_restructure, args=(_with_area(cells, len(areas)),))
        with st.popover(
            "Remove an area", icon=":material/remove:", disabled=len(areas) == 1, key=f"remove-{len(areas)}"
        ):
            for row in areas:
                rest = cells | {"areas": [other for other in cells["areas"] if other["area"] != row["area"]]}
                label = plain(f"Area {row['area']}" + f": {row['name']}" * bool(row["name"]))
                st.button(label, on_click=_restructure, args=(rest,), type="tertiary")
    st.markdown("**Lines**  \n:small[:gray[Add one in the last row. To remove one, tick its row and press Delete.]]")
    end = "An area's number or name."
    strength = text("Coefficient", help="Power per angle difference, in p.u./rad.", default=format_number(PAPER_LINE))
    columns = {"start": text("Start", help=end), "end": text("End", help=end), "coefficient": strength}
    tables.show("lines", columns, num_rows="dynamic")


def _with_area(cells: dict[str, Cells], count: int) -> dict[str, Cells]:
    """A copy of the last area, tied to it."""
    last = cells["areas"][-1:]
    strength = cells["lines"][-1]["coefficient"] if cells["lines"] else format_number(PAPER_LINE)
    return {
        "areas": cells["areas"] + [row | {"area": "", "name": ""} for row in last],
        "lines": [*cells["lines"], {"start": str(count), "end": str(count + 1), "coefficient": strength}],
    }


def _restructure(cells: dict[str, Cells]) -> None:
    history.attempt("grid", lambda comma: _apply(cells, comma))


def _apply(cells: dict[str, Cells], comma: Comma | None) -> None:
    grid = history.plant()
    assert isinstance(grid, GridPlant)
    numbers = [row["area"] for row in cells["areas"]]
    kept = {int(old): new for new, old in enumerate(numbers, 1) if old}
    history.edit(edits.with_tables(grid, cells["areas"], cells["lines"], comma), kept)
    if numbers != [row["area"] for row in edits.area_cells(grid)]:
        state.refresh()  # The areas have new numbers, so the tables must start afresh.
