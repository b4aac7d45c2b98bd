"""Frozen, typed descriptions of a comparison and its results."""
