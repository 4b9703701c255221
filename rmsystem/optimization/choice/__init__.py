"""Optimizers for customers who choose among the open products."""
