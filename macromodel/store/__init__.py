"""Saved and exchanged forms."""
