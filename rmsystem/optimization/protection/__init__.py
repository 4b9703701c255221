"""Protection levels for one resource, from a table and outside any simulation."""
