"""All reading and writing of files. `cells` and `sheets` serve the readers of `tables`."""
