"""What the unconstrainers are built from."""
