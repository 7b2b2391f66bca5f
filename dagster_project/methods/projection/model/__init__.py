"""The yearly step, and the assumptions that drive it."""
