"""Seasonal water values, by stochastic dynamic programming. docs/model.md has the method."""
