"""Constants that got a name of their own: for each module in extras/, the old name and the new."""

RENAMED: dict[str, dict[str, str]] = {}
