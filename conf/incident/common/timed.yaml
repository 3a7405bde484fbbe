begin_s: null  # on the simulation clock; null draws a time in the second quarter of the run
duration_s: 300  # (assumed)
