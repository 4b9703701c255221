"""Policies: a forecaster, an optimizer and their schedules, and the manager that runs them."""
