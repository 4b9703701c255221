"""The linear and dynamic programmes, and the distributions, that optimizers are built from."""
