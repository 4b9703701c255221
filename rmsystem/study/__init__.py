"""Method names, oracles, hindsight, replications and intervals."""
