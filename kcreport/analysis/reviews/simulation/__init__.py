"""Comparisons drawn with a known truth, and how the analysis fares on them."""
