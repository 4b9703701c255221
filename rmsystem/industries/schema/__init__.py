"""The parts of a scenario file that several industries share."""
