"""Results as plain rows and documents, for data frames, CSV and JSON."""
