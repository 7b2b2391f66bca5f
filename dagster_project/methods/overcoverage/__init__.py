"""Who has left but is still registered: SCB's indicators and their weights, and the residency index."""
