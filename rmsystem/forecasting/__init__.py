"""Forecasters, which turn a sales history into a forecast. Each is a file or a folder."""
