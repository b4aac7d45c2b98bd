"""Second looks at an analysis: blunders, other methods, claims and printed tables."""
