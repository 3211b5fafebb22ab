"""Sentences, rows and Plotly figures, made from audited values."""
