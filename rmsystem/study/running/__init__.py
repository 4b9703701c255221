"""Running a study's replications, on local processes or on a Dask cluster."""
