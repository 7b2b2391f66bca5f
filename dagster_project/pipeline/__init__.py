"""The order of work: the lock, the stages and their ledger, arrival, monthly editions and alerts."""
