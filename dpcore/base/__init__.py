"""Errors, validated values, numbers in words and the version: what every other layer uses."""
