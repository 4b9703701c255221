"""Methods and policies by name, and from their text."""
