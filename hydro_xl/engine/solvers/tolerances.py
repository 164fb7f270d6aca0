"""Small numbers that mean the same throughout the engine."""

# A solver's value that is this near to a whole number is whole.
INTEGRAL = 1e-6
# A value of a binary above this is a 1.
CHOSEN = 0.5
# The least divisors, which keep 0 / 0 at 0: of a count of running machines, and of anything else.
LEAST_COUNT, TINY = 1e-9, 1e-12
# The step of a central difference, as a share of its range: below curvature, and above rounding.
SLOPE_STEP = 1e-6
