"""Open a plant from files, with the reader's questions and assumptions in plain view."""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import PurePath
from typing import Any

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from dpcore.base.errors import InputError
from dpcore.base.values import MAX_NAME
from dpcore.base.words import sentence
from dpcore.hosting.settings import settings
from dpcore.io.limits import MEGABYTE
from dpcore.io.questions import QuestionError
from dpcore.io.readers import ClashError, Reading, survey_files
from dpcore.io.readers.contents import Choices, IncompleteError, listed
from dpcore.io.readers.roles.use import checked_use
from dpcore.io.readers.survey import Survey
from dpcore.io.templates import TEMPLATES, plant_document
from dpcore.plant.matrices import MatrixPlant
from dpcore.plant.statespace import Labels
from dpui.editor import history, roles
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
    draft: roles.Draft | None = None


def draw() -> None:
    with st.expander("Open your own plant from a file", icon=":material/upload_file:"):
        files = st.file_uploader(
            "MATLAB (.mat, .m, .mlx), Python (.py, .ipynb, .npz), JSON, CSV, Excel, a MATPOWER case with its machine "
            "table, or a PSS/E .raw with its .dyr",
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


def _survey(files: list[UploadedFile], choices: Choices) -> Survey:
    if sum(file.size for file in files) > (limit := settings().max_upload_mb) * MEGABYTE:
        raise InputError(f"This server takes up to {limit} MB of files. Save only the plant's matrices.")
    contents = [(file.name, file.getvalue()) for file in files]
    return survey_files(contents, replace(choices, max_states=settings().max_states))


def _read(upload: _Upload, files: list[UploadedFile]) -> Reading:
    upload.used, upload.incomplete, upload.draft = files, False, None
    found = _survey(files, upload.choices)
    upload.incomplete = isinstance(found.outcome, IncompleteError)
    if found.variables:
        upload.draft = roles.Draft(partial(_survey, files), upload.choices, found)
    return found.reading()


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


def _take(upload: _Upload, choices: Choices) -> None:
    upload.choices, upload.tried = choices, False


def _answer(upload: _Upload, key: str, value: Any) -> None:
    value = checked_use(value) if key == "use" else value
    _take(upload, replace(upload.choices, **{key: value}))


def _outcome(upload: _Upload) -> None:
    known = history.history()
    error, _ = known.failures.get("upload", (None, None))
    with st.container():
        if isinstance(error, QuestionError):
            _ask(upload, error)
        else:
            history.show_failure("upload")
        if error is not None and upload.choices != Choices():
            st.button("Answer again", on_click=_take, args=(upload, Choices()), type="tertiary", icon=":material/undo:")
        if error is None and known.origin.source:
            _assumptions(upload, known.origin)
    if upload.draft and (error is not None or known.origin.source == _source(upload.used)):
        asks_for_plant = isinstance(error, QuestionError) and error.key in ("use", "variable")
        is_needed = asks_for_plant or not isinstance(error, QuestionError | None)
        offers = not asks_for_plant and len(upload.draft.survey.offers) > 1
        roles.draw(upload.draft, upload.choices, partial(_take, upload), is_needed=is_needed, offers=offers)


def _ask(upload: _Upload, question: QuestionError) -> None:
    st.warning(plain(question.question), icon=":material/help:")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for index, (option, meaning) in enumerate(question.answers.items()):
            # A variable's name keeps its letter case.
            label = {"variable": f"{option}: {meaning}", "use": meaning}.get(question.key) or sentence(meaning)
            st.button(plain(label), key=f"upload-answer-{index}", on_click=_answer, args=(upload, question.key, option))
        if question.key == "sensor_lag":
            _amount(upload, "sensor_lag", "Or another lag, in seconds", min_value=1e-12, format="%g")


def _amount(upload: _Upload, key: str, label: str, **options: Any) -> None:
    """A box for a choice that is a number."""
    place = f"upload-{key}"
    st.session_state[place] = getattr(upload.choices, key)
    st.number_input(
        label, key=place, width=220, on_change=lambda: _answer(upload, key, st.session_state[place]), **options
    )


def _assumptions(upload: _Upload, origin: history.Origin) -> None:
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
        if upload.choices.sensor_lag:
            _amount(upload, "sensor_lag", "Sensor lag, in seconds", min_value=1e-12, format="%g")
        return
    if upload.choices.merge == "coherency":
        _amount(upload, "groups", "Another number of areas", min_value=1)
    if upload.choices.frequency or any("Took 60 Hz" in each for each in origin.assumptions):
        hertz = 60 if upload.choices.frequency == 50 else 50
        st.button(f"Read it as a {hertz} Hz grid instead", on_click=_answer, args=(upload, "frequency", hertz))
