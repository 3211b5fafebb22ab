import csv
import io

import numpy as np
import plotly.graph_objects as go
import pytest

import dpcore
from dpcore.display.plots import design as plots
from dpcore.display.plots.pinned import side_by_side
from dpcore.io.tables import figure_csv, table_csv
from tests.hosting.helpers import AWKWARD, NAMES, SMALL


def read(data):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline="")))


@pytest.mark.parametrize("name", ["=1+1", "+x", "-x", "@SUM(A1)", " =1", "＝1", '"=1', "007", "1e5", "1/2", "12:30"])
def test_a_name_that_a_spreadsheet_would_run_or_convert_is_marked_as_text(name):
    assert read(table_csv([name], [[name]])) == [{f"'{name}": f"'{name}"}]


@pytest.mark.parametrize("delimiter", ",;\t")
def test_no_cell_is_a_formula_whichever_delimiter_a_spreadsheet_assumes(delimiter):
    data = table_csv(["a", "b"], [["x", name] for name in ("y;=1+1", "y\t=1+1", "y,=1+1", 'y;"=1+1', "y;+1;@z")])
    cells = [cell for row in csv.reader(io.StringIO(data.decode()), delimiter=delimiter) for cell in row]
    assert not [cell for cell in cells if cell.lstrip(' "').startswith(tuple("=+-@"))]


def test_plain_names_and_numbers_are_untouched():
    row = ["ω, area-1", -0.1 - 0.2, np.float64(1e-300), np.nan, None]
    assert list(read(table_csv("abcde", [row]))[0].values()) == ["ω, area-1", "-0.30000000000000004", "1e-300", "", ""]


def test_a_charts_table_holds_the_designs_numbers_under_their_own_names():
    design = dpcore.design(AWKWARD)
    rows = read(figure_csv(plots.adversary_error(design, variances=True)))
    assert {row["x"] for row in rows} == {NAMES[1]}
    assert {float(row["y"]) for row in rows} == {design.error()[0], design.error(baseline=True)[0], 0.01}
    assert read(figure_csv(plots.input_noise(design)))[0]["x"] == NAMES[2]


def test_pinned_designs_are_drawn_each_with_its_own_numbers():
    designs = {NAMES[1]: dpcore.design(SMALL), "b": dpcore.design(SMALL.with_level(0.02))}
    figures = side_by_side(designs, variances=True)
    rows = read(figure_csv(go.Figure(figures["performance"].to_dict())))
    assert {row["series"]: float(row["y"]) for row in rows} == {
        name: design.performance_variance[0] for name, design in designs.items()
    }
    assert all("<img" not in trace.name for figure in figures.values() for trace in figure.data)


def test_arrays_steps_second_axes_and_heat_maps():
    figure = go.Figure(
        [
            go.Scatter(name="line", y=np.array([1.5, -2.5]), x0=1, dx=0.5, yaxis="y2"),
            go.Heatmap(name="map", x=["a", "b", "c"], y=["p", "q"], z=np.arange(6.0).reshape(2, 3)),
        ],
        {"title": "T", "yaxis2": {"title": "Power (<i>W</i>)"}},
    )
    rows = [list(row.values()) for row in read(figure_csv(figure))]
    assert rows[:2] == [["T", "line", "", x, "Power (W)", y, ""] for x, y in (("1.0", "1.5"), ("1.5", "-2.5"))]
    assert rows[-3] == ["T", "map", "", "a", "", "q", "3.0"]
    assert len(rows) == 8
