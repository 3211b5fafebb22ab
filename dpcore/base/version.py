"""The release. It is part of every cache key, so raise it whenever a solver's answers change."""

__version__ = "1.1.0"
