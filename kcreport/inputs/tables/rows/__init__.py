"""Reads the rows of one table into results, with one module for each group of columns."""
