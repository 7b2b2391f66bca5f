"""Alerts, sent once for each problem: that a check or a run has failed or that a delivery is overdue."""
