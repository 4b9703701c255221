"""Results as sentences and text cells, for the terminal and the page alike."""
