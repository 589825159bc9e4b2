"""Immutable models and their evaluation."""
