"""Reading and writing scenario files and their tables, and overriding their keys."""
