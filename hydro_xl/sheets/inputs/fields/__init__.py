"""What each input sheet has: its labels, in their order, and its words."""
