"""Over-coverage among the foreign-born and the bias in their rates, after Monti et al. (2020)."""
