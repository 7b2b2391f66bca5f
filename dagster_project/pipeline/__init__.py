"""What the assets do: the lock, building and recording each table, arrival, monthly editions and alerts."""
