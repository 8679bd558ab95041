"""The ready models, and any model's scores for the symbols of a page."""
