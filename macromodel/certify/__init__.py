"""The passivity verdict."""
