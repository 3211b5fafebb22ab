"""Open a plant from files, with the reader's questions and assumptions in plain view."""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Any

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from dpcore.base.errors import InputError
from dpcore.base.values import MAX_NAME
from dpcore.hosting.settings import settings
from dpcore.io.limits import MEGABYTE
from dpcore.io.questions import QuestionError
from dpcore.io.readers import ClashError, Reading, read_files
from dpcore.io.readers.contents import Choices, IncompleteError, listed
from dpcore.io.templates import TEMPLATES, plant_document
from dpcore.plant.matrices import MatrixPlant
from dpcore.plant.statespace import Labels
from dpui.editor import history
from dpui.text import plain


@dataclass
class _Upload:
    """The files that were `added` last, and the `earlier` ones that they may belong with. `used` were read together."""

    seen: set[str] = field(default_factory=set)
    added: list[UploadedFile] = field(default_factory=list)
    earlier: list[UploadedFile] = field(default_factory=list)
    earlier_incomplete: bool = False
    used: list[UploadedFile] = field(default_factory=list)
    incomplete: bool = False
    choices: Choices = field(default_factory=Choices)
    tried: bool = True


def draw() -> None:
    with st.expander("Open your own plant from a file", icon=":material/upload_file:"):
        files = st.file_uploader(
            "MATLAB (.mat, .m), NumPy (.npz), JSON, CSV, Excel, or a MATPOWER case with its machine table",
            accept_multiple_files=True,
            max_upload_size=settings().max_upload_mb,
            key="plant-files",
            help="Several files can make one plant, such as A.csv and B.csv. Scripts are read, never run.",
        )
        with st.container(horizontal=True):
            with st.popover("Templates", icon=":material/download:"):
                for name, template in TEMPLATES.items():
                    st.download_button(
                        template.title,
                        template.content,
                        name,
                        key=f"template-{name}",
                        on_click="ignore",
                        type="tertiary",
                    )
            plant = history.plant()
            st.download_button(
                "Save this plant",
                lambda: json.dumps(plant_document(plant)),
                "plant.json",
                "application/json",
                key="save-plant",
                on_click="ignore",
                icon=":material/save:",
            )
    upload: _Upload = st.session_state.setdefault("plant-upload", _Upload())
    if added := [file for file in files if file.file_id not in upload.seen]:
        earlier = [file for file in upload.used if file in files]
        upload = st.session_state["plant-upload"] = _Upload(upload.seen, added, earlier, upload.incomplete, tried=False)
    elif not all(file in files for file in upload.added):
        upload = st.session_state["plant-upload"] = _Upload(used=[file for file in upload.used if file in files])
        history.history().failures.pop("upload", None)
    upload.seen = {file.file_id for file in files}
    with st.container():
        if not upload.tried:
            with st.spinner("Reading the plant"):
                history.attempt("upload", lambda _: _open(upload))
                upload.tried = True
            st.rerun()
        _outcome(upload)


def _source(files: list[UploadedFile]) -> str:
    return listed([file.name for file in files], 4)


def _read(upload: _Upload, files: list[UploadedFile]) -> Reading:
    upload.used, upload.incomplete = files, False
    if sum(file.size for file in files) > (limit := settings().max_upload_mb) * MEGABYTE:
        raise InputError(f"This server takes up to {limit} MB of files. Save only the plant's matrices.")
    try:
        choices = replace(upload.choices, max_states=settings().max_states)
        return read_files([(file.name, file.getvalue()) for file in files], choices)
    except IncompleteError:
        upload.incomplete = True
        raise


def _reading(upload: _Upload) -> Reading:
    """A new file replaces the earlier ones, unless one side is only part of a plant, as a machine table is."""
    if upload.earlier and upload.earlier_incomplete:
        with suppress(ClashError):
            return _read(upload, upload.earlier + upload.added)
    try:
        return _read(upload, upload.added)
    except IncompleteError:
        if not upload.earlier or upload.earlier_incomplete:
            raise
    try:
        return _read(upload, upload.earlier + upload.added)
    except ClashError as clash:
        # A corrected machine table takes the place of the one before it.
        return _read(upload, [file for file in upload.earlier if file.name != clash.earlier] + upload.added)


def _open(upload: _Upload) -> None:
    reading, files = _reading(upload), upload.used
    plant, stem = reading.plant, PurePath(files[0].name).stem[:MAX_NAME].strip()
    if isinstance(plant, MatrixPlant) and plant.labels == Labels() and len(files) == 1 and stem and stem.isprintable():
        plant = plant.replace(labels=Labels(title=stem))
    history.open_plant(plant, _source(files), reading.assumptions)


def _answer(upload: _Upload, key: str, value: Any) -> None:
    upload.choices, upload.tried = replace(upload.choices, **{key: value}), False


def _start_again(upload: _Upload) -> None:
    upload.choices, upload.tried = Choices(), False


def _outcome(upload: _Upload) -> None:
    known = history.history()
    error, _ = known.failures.get("upload", (None, None))
    if isinstance(error, QuestionError):
        history.ask(error, "upload", lambda answer: _answer(upload, error.key, answer))
    else:
        history.show_failure("upload")
        if error is not None and upload.choices != Choices():
            st.button("Answer again", on_click=_start_again, args=(upload,))
    origin = known.origin
    if not origin.source:
        return
    count = len(origin.assumptions)
    title = f"Read {plain(origin.source)}" + (f": check {'this' if count == 1 else 'these'}" if count else "")
    with st.expander(title, expanded=True, icon=":material/fact_check:"):
        st.markdown("\n".join(f"- {plain(each)}" for each in origin.assumptions) or "Nothing had to be assumed.")
        if count:
            st.caption("To change one, use the editor below. The time base, dt, W and V are under **Time and noise**.")
        if origin.source == _source(upload.used):
            _other_reading(upload, origin)


def _other_reading(upload: _Upload, origin: history.Origin) -> None:
    plant = origin.scenario.plant
    if isinstance(plant, MatrixPlant):
        other = "discrete" if plant.time == "continuous" else "continuous"
        st.button(f"Read it as {other} instead", on_click=_answer, args=(upload, "time", other))
    elif upload.choices.frequency or any("Took 60 Hz" in each for each in origin.assumptions):
        hertz = 60 if upload.choices.frequency == 50 else 50
        st.button(f"Read it as a {hertz} Hz grid instead", on_click=_answer, args=(upload, "frequency", hertz))
