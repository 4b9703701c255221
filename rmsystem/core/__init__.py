"""The data types, protocols and helpers that every layer shares."""
