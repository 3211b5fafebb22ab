"""Inputs that edit the plant. What the visitor entered stays on screen while it is refused."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import streamlit as st

from dpcore.io.numbers import Comma
from dpui import state
from dpui.editor import history
from dpui.editor.edits import Cells


def field(
    widget: Callable[..., Any],
    label: str,
    key: str,
    value: Any,
    apply: Callable[[Any, Comma | None], None],
    **more: Any,
) -> None:
    """Draw `widget` showing `value`. A new entry goes to `apply`, as one step that can be undone."""

    def changed() -> None:
        entry = st.session_state[key]
        history.attempt(key, lambda comma: apply(entry, comma))

    if not (history.has_failed(key) and widget is st.text_input and key in st.session_state):
        st.session_state[key] = value
    widget(label, key=key, on_change=changed, **more)
    history.show_failure(key)


@dataclass
class _Draft:
    """A data editor holds its edits as changes to `base`, so `base` must stay put for as long as its key does."""

    context: object
    serial: str
    base: dict[str, Cells]
    cells: dict[str, Cells]


class Tables:
    """Tables of text that are applied together. Numeric columns would corrupt a pasted 0,5 or 1e-5 without a word."""

    def __init__(
        self, place: str, cells: dict[str, Cells], apply: Callable[[dict[str, Cells], Comma | None], None]
    ) -> None:
        self.place, self.apply = place, apply
        draft: _Draft | None = st.session_state.get(f"{place}-draft")
        if draft is None or draft.context != history.context() or draft.cells.keys() != cells.keys():
            # Not a count: after a restart the browser still holds the edits that it made under the old session's keys.
            draft = _Draft(history.context(), uuid.uuid4().hex[:8], dict(cells), dict(cells))
            history.history().failures.pop(place, None)
        self.draft = st.session_state[f"{place}-draft"] = draft

    def show(self, name: str, columns: Mapping[str, Any], **options: Any) -> None:
        import pandas as pd

        draft, key = self.draft, f"{self.place}-{name}-{self.draft.serial}"
        if key not in st.session_state:  # The editor was off screen and has forgotten its edits.
            draft.base[name] = draft.cells[name]
        frame = pd.DataFrame(draft.base[name], columns=list(columns), dtype="str")
        with st.container(key=f"{self.place}-{name}"):
            st.data_editor(
                frame,
                key=key,
                column_config=dict(columns),
                hide_index=True,
                placeholder="",
                on_change=self._changed,
                args=(name, key, list(columns)),
                **options,
            )

    def _changed(self, name: str, key: str, columns: list[str]) -> None:
        changes = st.session_state[key]
        edited = {int(index): cells for index, cells in changes["edited_rows"].items()}
        base = enumerate(self.draft.base[name])
        rows = [row | edited.get(index, {}) for index, row in base if index not in changes["deleted_rows"]]
        self.draft.cells[name] = [
            {column: row.get(column) or "" for column in columns} for row in rows + changes["added_rows"]
        ]
        history.attempt(self.place, self._action)

    def _action(self, comma: Comma | None) -> None:
        revision = state.revision()
        self.apply(self.draft.cells, comma)
        # Keeping the editor keeps the cursor and the scroll. After a question, show the number as it was read.
        if state.revision() == revision and comma is None:
            self.draft.context = history.context()
