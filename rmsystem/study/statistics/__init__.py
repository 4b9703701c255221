"""What the replications together show, and how surely."""
