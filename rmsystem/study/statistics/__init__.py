"""Statistics over a study's replications: confidence intervals, rankings and warnings."""
