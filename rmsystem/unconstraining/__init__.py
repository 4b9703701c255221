"""From censored sales to demand, one method a file."""
