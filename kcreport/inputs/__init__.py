"""Files to model. Every complaint names a file and a line."""
