"""The ink of one photo or PDF page: what `clean=True` and the page reader use."""
