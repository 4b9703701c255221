"""Fitting a scenario to a booking log."""
