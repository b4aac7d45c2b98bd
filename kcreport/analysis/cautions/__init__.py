"""Checks of an analysis. Each yields findings, with the settings that might remove them.

An effect that changes no printed digit gets no caution.
"""
