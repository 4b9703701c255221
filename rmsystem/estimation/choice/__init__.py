"""Logit choice, fitted to the sales of a seller who never sees those who leave."""
