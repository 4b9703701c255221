"""The seller: a forecaster, an optimizer and their schedules."""
