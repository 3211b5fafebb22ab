"""Python, with NumPy, SciPy and python-control."""
