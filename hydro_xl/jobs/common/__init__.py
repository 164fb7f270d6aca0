"""What all jobs share: their input, their flags, and what they give back."""
