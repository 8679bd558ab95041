"""From a photo to its marks of ink, its rules and its rows."""
