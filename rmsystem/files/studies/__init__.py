"""Storing a study in a folder, from which it can be resumed or read again."""
