"""The immutable what-if, what every goal has in common, and the privacy noise."""
