"""The truth: who comes, when, and wanting what."""
