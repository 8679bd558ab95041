"""From a user's files to a model, and from their pages to a table of answers."""
