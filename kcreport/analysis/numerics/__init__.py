"""Textbook statistics that the steps share."""
