"""Gates, baselines, the simulator run, and the document that records them."""
