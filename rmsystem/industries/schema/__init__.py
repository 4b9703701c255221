"""The parts of a scenario file that several industries have."""
