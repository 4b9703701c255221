"""Optimizers, which turn a forecast and the stock into a control. Each is a file or a folder."""
