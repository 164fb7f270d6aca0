"""Checks that relate one value of a case to another."""
