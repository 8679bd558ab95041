"""From rows of marks to symbols: which ink makes each, and its measurements."""
