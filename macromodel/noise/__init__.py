"""Filters that turn white sources into the noise waves of a model."""
