"""Finds inputs by their labels, and turns a cell into a value and back."""
