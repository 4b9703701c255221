"""Any table, as named columns. pandas and calamine parse; this code finds the table in the file."""
