"""The choices of a protocol, each with its mathematics and its refusals."""
