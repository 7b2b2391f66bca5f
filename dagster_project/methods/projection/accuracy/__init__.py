"""How far a projection can be trusted: back-tests, intervals and the review."""
