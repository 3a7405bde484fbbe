"""Route choice at equilibrium, on a graph whose roads slow down with their flow."""
