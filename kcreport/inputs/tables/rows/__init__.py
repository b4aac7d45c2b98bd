"""The rows of one table as results: a file for each group of columns."""
