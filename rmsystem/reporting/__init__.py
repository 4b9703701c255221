"""Results for a reader: words, tables, figures and the page."""
