"""Demand models fitted to a seller's own sales."""
