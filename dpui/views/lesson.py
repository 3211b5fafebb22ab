"""One lesson: predict, load its scenario and move one slider, then read why."""

from __future__ import annotations

import streamlit as st

from dpui import charts, current, solves, state, tiles
from dpui.lessons import LESSONS, Lesson
from dpui.sidebar.goal import level


def draw(lesson: Lesson) -> None:
    st.subheader(lesson.title, anchor=False)
    st.markdown(lesson.story)
    slug = lesson.name.lower().replace(" ", "-")
    guess = st.radio(
        f"**Predict.** {lesson.question}", lesson.answers, None, key=f"guess-{slug}", persist_state="session"
    )
    if not _under_way(lesson):
        st.button("Load the lesson and try it", type="primary", on_click=_load, args=(lesson,))
        st.caption("The lesson's scenario takes the place of yours on every page. A button here brings yours back.")
    else:
        st.markdown(f"**Try it.** {lesson.task}")
        with st.container(width=520):
            level(state.scenario(), "lesson")
        findings = lesson.observe(current.design(), solves.solve, state.variances())
        tiles.show(findings.figures)
        charts.grid(findings.charts)
        with st.expander("The answer, and why", icon=":material/lightbulb:"):
            right = lesson.answers[lesson.right]
            mark = "" if guess is None else " You were right." if guess == right else f" You said: *{guess}*."
            st.markdown(f"**{right}.**{mark}\n\n{lesson.why}")
    if (own := st.session_state.get("before-lessons")) not in (None, state.scenario()):
        st.button("Bring back my own scenario", on_click=state.adopt, args=(own,), icon=":material/undo:")


def _under_way(lesson: Lesson) -> bool:
    """Lessons share scenarios, and their figures give the answer away. So one opens by its button, or by a link."""
    started = st.session_state.get("started-lesson", lesson.name if state.revision() else None)
    return started == lesson.name and lesson.loaded_in(state.scenario())


def _load(lesson: Lesson) -> None:
    st.session_state["started-lesson"] = lesson.name
    if not any(each.loaded_in(state.scenario()) for each in LESSONS) or "before-lessons" not in st.session_state:
        st.session_state["before-lessons"] = state.scenario()
    state.adopt(lesson.scenario)
