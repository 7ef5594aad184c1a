"""The test of a sampler against a full listing."""

from math import sqrt


def deviation(seen, listing):
    """Pearson's chi-square against the uniform law, in standard deviations from its mean."""
    mean, freedom = sum(seen.values()) / len(listing), max(len(listing) - 1, 1)
    chi_square = sum((seen[one] - mean) ** 2 / mean for one in listing)
    return abs(chi_square - freedom) / sqrt(2 * freedom)


def assert_uniform(seen, listing):
    assert set(seen) == set(listing)
    assert deviation(seen, listing) < 4
