"""Each figure's public name, its caption, and the condition under which it applies."""
