"""What some ages need, against capacity."""
