"""From a forecast and the stock to a control. A method is a file or a folder."""
