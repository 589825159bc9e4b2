"""Immutable models, their evaluation and their saved form."""
