"""Estimation of Stefanescu's model of demand that is correlated across products and periods."""
