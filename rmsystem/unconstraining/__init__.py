"""Methods that estimate demand from censored sales.

A booking curve is closed, or censored, if its product was off sale at any time. Each method takes
the `Curves` of one product and returns `Unconstrained`.
"""
