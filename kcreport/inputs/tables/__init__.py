"""Tables of results, in every format and layout."""
