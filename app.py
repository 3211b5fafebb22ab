"""The dashboard's entry point: `streamlit run app.py`."""

from dpui import shell

shell.run()
