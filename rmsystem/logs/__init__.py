"""A parsed booking log, and the replay made from it."""
