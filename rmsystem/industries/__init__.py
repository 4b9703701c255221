"""Hotel, airline and car rental: validated specs that build a scenario."""
