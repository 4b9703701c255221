"""What a script calls: load a scenario, compare policies, read the study."""
