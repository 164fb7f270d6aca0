"""What a river and its market have done over the years, and what water is worth by the date."""
