"""Selling one resource while bookings reveal how strong the date is."""
