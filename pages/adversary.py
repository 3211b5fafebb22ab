"""The adversary page."""

from dpui import shell

shell.guard()
