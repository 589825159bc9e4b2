"""What --load mounts on a board: parts as models, and the rows that they need of the board."""
