"""Results as files for other programs: CSV, JSON and XLSX."""
