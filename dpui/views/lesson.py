"""One lesson: predict, load its scenario and move one slider, then read why."""

from __future__ import annotations

import streamlit as st

from dpcore.exports.work import Step
from dpui import charts, current, share, solves, state, tiles
from dpui.lessons import Lesson
from dpui.sidebar.goal import level

_VIA = "lesson: "


def draw(lesson: Lesson) -> None:
    st.header(lesson.title, anchor=False)
    st.markdown(lesson.story)
    slug = lesson.name.lower().replace(" ", "-")
    guess = st.radio(
        f"**Predict.** {lesson.question}", lesson.answers, None, key=f"guess-{slug}", persist_state="session"
    )
    if not _under_way(lesson):
        opening = lesson.scenario, _VIA + lesson.name
        st.button("Load the lesson and try it", type="primary", on_click=state.adopt, args=opening)
        st.caption("The lesson's scenario takes the place of yours on every page. A button here brings yours back.")
    else:
        st.markdown(f"**Try it.** {lesson.task}")
        with st.container(width=520):
            level(state.scenario(), "lesson")
        design = current.design()
        findings = lesson.observe(design, solves.solve, state.variances())
        tiles.show(findings.figures)
        current.caution(design)
        charts.grid(findings.charts)
        with st.expander("The answer, and why", icon=":material/lightbulb:"):
            right = lesson.answers[lesson.right]
            mark = "" if guess is None else " You were right." if guess == right else f" You said: *{guess}*."
            st.markdown(f"**{right}.**{mark}\n\n{lesson.why}")
    if (own := _own_work()) is not None:
        st.button("Bring back my own scenario", on_click=state.bring_back, args=(own,), icon=":material/undo:")


def _under_way(lesson: Lesson) -> bool:
    """Lessons share scenarios, and their figures give the answer away. So one opens by its button, or by a link."""
    via = state.work().present.origin.via
    return via in (_VIA + lesson.name, share.VIA) and lesson.loaded_in(state.scenario())


def _is_from_a_lesson(step: Step) -> bool:
    return step.origin.via.startswith(_VIA) and step.origin.scenario.plant == step.scenario.plant


def _own_work() -> Step | None:
    """The latest work that was set aside, other than a lesson that the visitor played with."""
    work = state.work()
    if not _is_from_a_lesson(work.present):
        return None
    return next((step for step in work.aside if not _is_from_a_lesson(step)), None)
