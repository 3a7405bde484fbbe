"""From the simulation to what each signal may know."""
