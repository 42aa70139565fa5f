"""Synthetic plants, with order books read off a schedule that wastes nothing, so that the optimum is known."""
