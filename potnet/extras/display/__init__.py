"""What notebooks 00 and 08-15 show."""
