"""Results as sentences and tables of text, for both the terminal and the HTML report."""
