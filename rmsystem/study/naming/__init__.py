"""The look-up of methods and policies by name, and the parsing of their text."""
