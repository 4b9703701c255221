"""From history to a forecast. A method is a file or a folder."""
