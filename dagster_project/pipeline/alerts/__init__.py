"""Telling somebody, once, that a check or a run has failed or that a delivery is overdue."""
