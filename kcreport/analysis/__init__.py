"""The analysis of a comparison: pure functions that take the model to the results."""
