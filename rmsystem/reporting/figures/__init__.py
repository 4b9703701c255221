"""Each figure is a function from `Results` or a `Sweep` to a figure, and none uses pyplot."""
