"""From a scenario and some policies to a plan, its replications and their results."""
