"""The simulation engine: the clock, the sellers, their inventory controllers and the ledger."""
