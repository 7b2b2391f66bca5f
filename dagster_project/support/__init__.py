"""Small things that every floor may use. They know nothing of registers."""
