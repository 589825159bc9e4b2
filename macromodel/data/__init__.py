"""Reading, checking, selecting and weighting S-parameter data."""
