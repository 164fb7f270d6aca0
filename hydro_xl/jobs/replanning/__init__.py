"""The job that plans the rest of the day anew."""
