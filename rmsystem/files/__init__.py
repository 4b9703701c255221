"""Text to specs and tables: the only parsing of files."""
