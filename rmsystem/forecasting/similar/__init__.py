"""Forecasting from the bookings of similar dates, each at its own rate."""
