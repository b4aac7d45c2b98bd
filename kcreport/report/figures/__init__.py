"""The report's figures: described in `specs`, composed from results, then drawn."""
