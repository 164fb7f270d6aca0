"""Reads files of prices and inflows for the jobs that take them."""
