"""Scenario files, the tables beside them, and changes to their keys."""
