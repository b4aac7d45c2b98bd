"""Files to rows of text, a format each."""
