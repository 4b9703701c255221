"""Forecasting for customers who choose among what is open."""
