"""All reading and writing of files. `cells` and `sheets` serve `tables` and `scenarios`."""
