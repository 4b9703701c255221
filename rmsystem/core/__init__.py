"""The types that every layer shares: plain, typed arrays."""
