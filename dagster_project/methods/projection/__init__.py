"""Regional population projections by the cohort-component method, consistent with the nation."""
