"""Work out what a script would compute, without running it. What is not understood is unknown, never skipped."""
