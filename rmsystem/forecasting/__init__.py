"""From history to a forecast, one method a file."""
