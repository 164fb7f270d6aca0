"""Runs a plant day by day through past prices. Each way of running it carries its own state."""
