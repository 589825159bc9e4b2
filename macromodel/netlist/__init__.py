"""One circuit description, and one writer for each dialect."""
