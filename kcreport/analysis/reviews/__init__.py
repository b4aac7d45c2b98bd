"""Reviews of an analysis: blunders, other methods, CMC claims and printed tables."""
