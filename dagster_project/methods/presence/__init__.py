"""A hidden Markov model of who, among the registered, lives in the country."""
