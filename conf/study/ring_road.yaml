# Light traffic, on 10 rings and 16 spokes without signals. The paper's city has 50000 m.
radius_m: 8000
r1_rings: [2, 4, 6]  # one speed field with its r1 at each of these rings
light_trips: 2000  # in an hour
seeds: 3  # how many, counted from 101
# Drivers who re-route day after day, in a city with signals and one speed limit (all assumed).
city_radius_m: 1500
city_rings: 5
city_spokes: 8
demands_vph: [2000, 6000, 10000]
duration_s: 900  # of each day's demand
days: 16
adaptive: lookahead  # the controller tried as a remedy

quick:
  radius_m: 2500
  light_trips: 150
  seeds: 1
  city_radius_m: 450
  city_rings: 3
  city_spokes: 4
  demands_vph: [1000, 3000]
  duration_s: 120
  days: 3
  adaptive: max_pressure
