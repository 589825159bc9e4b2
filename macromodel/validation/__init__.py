"""Error measures, gates and the simulator run."""
