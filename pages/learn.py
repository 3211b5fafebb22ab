"""Why?"""

from functools import partial

import streamlit as st

from dpui import shell, views
from dpui.lessons import LESSONS
from dpui.views import lesson

shell.guard()
st.title("Why? Short lessons to try", anchor=False)
views.tabs(
    {f"{number} · {each.name}": partial(lesson.draw, each) for number, each in enumerate(LESSONS, 1)}, key="lesson"
)
