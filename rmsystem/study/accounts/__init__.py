"""From the fate of each request to the totals and series of one run."""
