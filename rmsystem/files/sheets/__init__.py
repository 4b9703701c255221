"""From any CSV file, workbook or DataFrame to columns by name."""
