"""Forecasting demand that is correlated over classes and periods."""
