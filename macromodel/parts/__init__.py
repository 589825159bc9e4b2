"""What --load mounts on a board: parts as models, and the points that they need of the board."""
