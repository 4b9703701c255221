"""The SimPy processes and the live inventory controller."""
