"""Readers that turn files into rows of text, with one module for each format."""
