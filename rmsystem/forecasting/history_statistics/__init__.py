"""Statistics of the sales history that several forecasters use."""
