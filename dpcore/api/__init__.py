"""The public classes and functions: thin, and the only place where all else meets."""
