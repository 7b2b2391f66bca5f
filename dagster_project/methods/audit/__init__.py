"""The audit survey."""
