"""Least squares on fixed poles, and what the algorithms above it share."""
