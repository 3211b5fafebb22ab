"""The commands of `dpcore`, one module each, with `add_arguments(parser)` and `run(args)`."""

NAMES = ("app", "design", "sweep", "privacy", "alternatives", "lemma", "plant", "report")
