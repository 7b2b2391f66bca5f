"""Measurements of speed and accuracy, each run as a script."""
