"""The accounting that turns a run's ledger into totals and series, and the hindsight bound."""
