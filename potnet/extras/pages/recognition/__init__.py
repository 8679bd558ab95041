"""From symbols to readings: what each is, and which are in doubt."""
