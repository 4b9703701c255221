"""What one cell says: text, a number or a date, however it was written."""
