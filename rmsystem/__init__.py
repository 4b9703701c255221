"""A revenue management simulator for hotels, airlines and car rental."""
