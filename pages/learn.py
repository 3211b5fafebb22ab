"""The learn page."""

from dpui import shell

shell.guard()
