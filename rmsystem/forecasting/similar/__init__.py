"""Forecasting individual stays, each at its own rate, from the bookings of similar dates."""
