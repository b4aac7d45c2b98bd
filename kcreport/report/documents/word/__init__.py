"""A document's HTML as a Word file, so that the two cannot differ in content."""
