"""Explore's live view: the browser holds a frame for each of the slider's stops, and tells the server of a release."""
