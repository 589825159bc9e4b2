"""Ways to lower a model's McMillan degree."""
