"""What is said of a result, on a sheet and in a terminal alike."""
