"""From censored sales to demand. A method is a file or a folder."""
