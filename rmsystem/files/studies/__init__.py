"""A study's folder, which can be resumed and read again."""
