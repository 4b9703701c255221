"""Bid prices and overbooking for requests that each have their own rate."""
