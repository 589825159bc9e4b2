"""One model for a whole parameter sweep."""
