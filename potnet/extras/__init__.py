"""All that goes past the paper: a classifier, readers of files and pages, and the desk. See README.md."""
