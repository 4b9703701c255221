"""Replications: one, as many as are needed, and the workers that run them."""
