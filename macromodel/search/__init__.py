"""What to try and when to stop: orders, guard poles, degrees and the winner."""
