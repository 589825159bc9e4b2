"""0 Hz: what a file says of it, what its lowest points suggest, what the user states, and what a model has."""
