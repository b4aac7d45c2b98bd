"""Results to tables, figures, documents and exports."""
