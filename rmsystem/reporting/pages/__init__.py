"""Rendering HTML reports from templates."""
