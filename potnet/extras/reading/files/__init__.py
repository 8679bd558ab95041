"""Data-set files: CSV, IDX and NumPy, and their labels."""
