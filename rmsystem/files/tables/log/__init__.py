"""The booking log, whose exports differ most."""
