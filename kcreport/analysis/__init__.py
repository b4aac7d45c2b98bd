"""Model to results: pure functions, one file per step of the report."""
