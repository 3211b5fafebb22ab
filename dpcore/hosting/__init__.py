"""Solving for many visitors at once: limits, a shared cache, a queue, and workers on this machine or on Dask."""
