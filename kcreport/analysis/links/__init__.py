"""A comparison on the scale of its parent, or of a comparison further up."""
