"""Models of true demand, which generate the requests that a simulated seller faces."""
