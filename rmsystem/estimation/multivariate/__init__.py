"""Stefanescu's model of demand that is correlated over products and booking periods."""
