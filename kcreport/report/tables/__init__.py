"""The report's tables. One model feeds HTML, PDF, XLSX and the terminal."""
