"""Reciprocal networks of little loss, fitted and made passive as an impedance or an admittance."""
