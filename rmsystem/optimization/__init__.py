"""From a forecast and the stock to a control, one method a file."""
