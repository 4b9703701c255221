"""Each figure's public name, when it applies, and how to read it."""
