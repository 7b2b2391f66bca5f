"""Areas within municipalities, projected as shares of their municipality's projection."""
