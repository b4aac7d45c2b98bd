"""Reads the protocol from YAML into a checked model."""
