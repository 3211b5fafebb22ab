"""The tradeoff page."""

from dpui import shell

shell.guard()
