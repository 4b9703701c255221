"""Presenting results as text, tables, figures and HTML reports."""
