"""The drift and the instability of a travelling standard, and the corrected results."""
