"""Call a function in another process, under limits on time and memory."""
