"""Tables as CSV that a spreadsheet opens safely, and the data behind a chart as such a table."""

from __future__ import annotations

import base64
import csv
import html
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import plotly.graph_objects as go

CHART_COLUMNS = ("chart", "series", "x_axis", "x", "y_axis", "y", "value")
# Spreadsheets split at commas, semicolons or tabs, by locale, so a formula may start after any of them.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@＝＋－＠])")


def _cell(value: Any) -> Any:
    """A number stays one; text that a spreadsheet would run or convert gets the apostrophe that marks it as text."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if not isinstance(value, str):
        return value
    text = _FORMULA.sub(r"\1'", value)
    looks_numeric = re.fullmatch(r"\s*[\d.,][\d\s.,:/%eE+-]*", unicodedata.normalize("NFKC", text))
    return f"'{text}" if looks_numeric else text


def table_csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    """UTF-8 with the byte-order mark that Excel needs. Numbers keep every digit, and NaN is an empty cell."""
    text = io.StringIO()
    csv.writer(text).writerows([_cell(value) for value in row] for row in (header, *rows))
    return text.getvalue().encode("utf-8-sig")


def figure_csv(figure: go.Figure | Mapping[str, Any]) -> bytes:
    """One row for each point of each series, in CHART_COLUMNS. Only a heat map's cells have a `value`."""
    document = figure if isinstance(figure, Mapping) else figure.to_dict()
    layout = document.get("layout", {})
    rows = []
    for trace in document.get("data", ()):
        axes = [layout.get(f"{letter}axis{trace.get(f'{letter}axis', letter)[1:]}", {}) for letter in "xy"]
        x_title, y_title = map(_title, axes)
        for x, y, value in _points(trace):
            x, y = _tick(axes[0], x), _tick(axes[1], y)
            rows.append((_title(layout), _plain(trace.get("name", "")), x_title, x, y_title, y, value))
    return table_csv(CHART_COLUMNS, rows)


def _points(trace: Mapping[str, Any]) -> Iterator[tuple[Any, Any, Any]]:
    if "z" in trace:
        for y, row in zip(_along(trace, "y", len(z := _values(trace["z"]))), z, strict=False):
            yield from ((x, y, value) for x, value in zip(_along(trace, "x", len(row)), row, strict=False))
        return
    count = max(len(_values(trace.get(letter, ()))) for letter in "xy")
    for x, y in zip(_along(trace, "x", count), _along(trace, "y", count), strict=False):
        if x is not None or y is not None:
            yield x, y, None


def _along(trace: Mapping[str, Any], letter: str, count: int) -> list[Any]:
    """A trace's coordinates, given outright or as a start and a step."""
    if trace.get(letter) is not None:
        return _values(trace[letter])
    return [trace.get(f"{letter}0", 0) + index * trace.get(f"d{letter}", 1) for index in range(count)]


def _values(data: Any) -> list[Any]:
    """Plotly keeps a NumPy array as Base64."""
    if not isinstance(data, Mapping):
        return list(data)
    shape = [int(size) for size in str(data.get("shape", -1)).split(",")]
    return list(np.frombuffer(base64.b64decode(data["bdata"]), data["dtype"]).reshape(shape))


def _tick(axis: Mapping[str, Any], value: Any) -> Any:
    """The name that stands at a position, on an axis whose ticks are names at 0, 1, 2 and so on."""
    positions, names = _values(axis.get("tickvals", ())), _values(axis.get("ticktext", ()))
    if names and positions == list(range(len(names))) and axis.get("type") != "log" and value in positions:
        value = names[int(value)]
    return _plain(value) if isinstance(value, str) else value


def _title(part: Mapping[str, Any]) -> str:
    title = part.get("title", "")
    return _plain(title.get("text", "") if isinstance(title, Mapping) else title)


def _plain(text: str) -> str:
    """A chart's text without Plotly's markup. A user's own angle brackets were escaped, so they survive."""
    return html.unescape(re.sub(r"</?(?:b|i|sub|sup|span)\b[^>]*>", "", text.replace("<br>", " ")))
