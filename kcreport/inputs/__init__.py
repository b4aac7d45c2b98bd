"""Reads input files into the model. Every complaint names a file and a line."""
