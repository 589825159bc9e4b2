"""What a fit is held to: its accuracy targets, and the weights that follow from them."""
