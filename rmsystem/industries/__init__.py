"""Validated scenario specifications for airlines, hotels and car rental.

Each is a pydantic model whose fields are the keys of a scenario file, and whose `build` method
returns the `Scenario` that the engine runs.
"""
