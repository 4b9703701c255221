"""Functions that draw results as Matplotlib figures. None of them uses pyplot."""
