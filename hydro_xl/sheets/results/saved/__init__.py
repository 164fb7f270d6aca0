"""Results as JSON, and results that are read back for later work."""
