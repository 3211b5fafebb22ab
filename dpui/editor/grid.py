"""The tables of areas and lines."""

from __future__ import annotations

from functools import partial

import streamlit as st

from dpcore.io.numbers import Comma, format_number
from dpcore.io.readers.tables import AREA_NUMBERS
from dpcore.plant.grid import GridPlant
from dpcore.plant.presets import PAPER_LINE
from dpui import state
from dpui.editor import edits, history
from dpui.editor.edits import Cells
from dpui.editor.widgets import Tables, field
from dpui.text import plain

_HEADINGS = {
    "inertia": ("Inertia (p.u. s²/rad)", "M. A heavier area changes frequency more slowly."),
    "damping": ("Damping (p.u. s/rad)", "D: how much the load falls with the frequency."),
    "droop": ("Droop (rad/s/p.u.)", "R, in rad/s per p.u. A smaller droop is a stronger governor."),
    "turbine_time": ("Turbine time (s)", "τ: the turbine's lag."),
}


def draw(grid: GridPlant) -> None:
    areas, lines = edits.area_cells(grid), edits.line_cells(grid)
    tables = Tables("grid", {"areas": areas, "lines": lines}, _apply)
    text = st.column_config.TextColumn
    # The first area's values, which stay put while the table is in use, make a new row valid at once.
    defaults = (tables.draft.base["areas"] or areas)[0]
    numbers = {key: text(_HEADINGS[key][0], help=_HEADINGS[key][1], default=defaults[key]) for key in AREA_NUMBERS}
    with st.container(key="areas-as-table"):
        st.markdown("**Areas**  \n:small[:gray[Type in a cell, or paste a block from a spreadsheet.]]")
        named = {"area": text("No.", disabled=True, width=40), "name": text("Name"), **numbers}
        tables.show("areas", named, num_rows="dynamic")
    with st.container(key="areas-as-form"):
        _one_area(areas, lines)
    history.show_failure("grid")
    with st.container(horizontal=True):
        cells = tables.draft.cells
        st.button("Add an area", icon=":material/add:", on_click=_restructure, args=(_with_area(cells, len(areas)),))
        with st.popover(
            "Remove an area", icon=":material/remove:", disabled=len(areas) == 1, key=f"remove-{len(areas)}"
        ):
            for row in areas:
                rest = cells | {"areas": [other for other in cells["areas"] if other["area"] != row["area"]]}
                st.button(plain(_called(row)), on_click=_restructure, args=(rest,), type="tertiary")
    st.markdown("**Lines**  \n:small[:gray[Add one in the last row. To remove one, tick its row and press Delete.]]")
    end = "An area's number or name."
    strength = text("Coefficient (p.u./rad)", help="Power per angle difference.", default=format_number(PAPER_LINE))
    columns = {"start": text("Start", help=end), "end": text("End", help=end), "coefficient": strength}
    tables.show("lines", columns, num_rows="dynamic")


def _called(area: dict[str, str]) -> str:
    return f"Area {area['area']}" + f": {area['name']}" * bool(area["name"])


def _one_area(areas: Cells, lines: Cells) -> None:
    index = st.selectbox("Area to edit", range(len(areas)), format_func=lambda place: _called(areas[place]), key="area")

    def enter(column: str, text: str, comma: Comma | None) -> None:
        rows = [row | {column: text} if place == index else row for place, row in enumerate(areas)]
        _apply({"areas": rows, "lines": lines}, comma)

    for column, (label, meaning) in {"name": ("Area's name", None), **_HEADINGS}.items():
        field(
            st.text_input, label, f"area-{index}-{column}", areas[index][column], partial(enter, column), help=meaning
        )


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
