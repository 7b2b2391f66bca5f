"""The normal distribution's quantile that the methods share."""

from statistics import NormalDist

Z_95 = NormalDist().inv_cdf(0.975)  # the standard errors from an estimate to an end of its 95% interval
