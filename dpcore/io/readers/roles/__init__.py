"""Which of a file's variables make the plant, and in which roles."""
