"""The yardstick for latency.py: one slider and four bar charts, with nothing to compute."""

import plotly.graph_objects as go
import streamlit as st

level = st.sidebar.select_slider("Level", range(1, 42), 20, key="level")
st.title("Four charts")
for row in range(2):
    for index, column in enumerate(st.columns(2), 2 * row):
        bars = go.Bar(x=list("abcd"), y=[level + index + bar for bar in range(4)])
        column.plotly_chart(go.Figure(bars), key=f"chart-{index}", height=260)
