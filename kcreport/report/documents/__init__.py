"""Tables, figures and prose put together as HTML and PDF."""
