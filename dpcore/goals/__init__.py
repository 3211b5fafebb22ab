"""One module for each goal. Importing one registers it, and the order here is that of the dashboard's list."""

from dpcore.goals import floor, budget, dp, paper  # noqa: I001

__all__ = ["budget", "dp", "floor", "paper"]
