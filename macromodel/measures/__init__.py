"""What an error is."""
