"""Each figure is a function from `Results` to a Matplotlib figure, and none uses pyplot."""
