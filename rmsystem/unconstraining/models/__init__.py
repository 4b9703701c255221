"""The statistical models that several unconstrainers use."""
