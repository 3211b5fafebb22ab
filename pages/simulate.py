"""The simulate page."""

from dpui import shell

shell.guard()
