seeds: 5  # how many, counted from 101
# The router check, on 10 rings and 16 spokes without signals.
radius_m: 8000
r1_rings: [2, 4, 6]  # one speed field with its r1 at each of these rings
light_trips: 1000  # in an hour
# The paper's city at static equilibrium, with two lanes each way. All but its radius is assumed.
large_radius_m: 50000
large_rings: 20
large_spokes: 16
large_demands_vph: [10000, 100000, 200000, 400000]
remedy_demands_vph: [20000, 50000]  # with signals, which leave a third of the capacity
r1_shares: [0, 0.2, 0.4, 0.6]  # r1 over the radius; 0 has one speed everywhere
through_shares: [0, 0.25, 0.5]  # of the trips, between two points of the outermost ring
# A small city in SUMO, with signals and one speed limit, whose drivers re-route (all assumed).
city_radius_m: 1000
city_rings: 4
city_spokes: 8
demands_vph: [2000, 8000, 12000]
duration_s: 600  # of each day's demand
days: 8
adaptive: lookahead  # the controller tried as a remedy

quick:
  seeds: 1
  radius_m: 2500
  light_trips: 150
  large_rings: 5
  large_spokes: 6
  large_demands_vph: [5000, 30000]
  remedy_demands_vph: [3000]
  r1_shares: [0, 0.4]
  through_shares: [0]
  city_radius_m: 450
  city_rings: 3
  city_spokes: 4
  demands_vph: [1000, 3000]
  duration_s: 120
  days: 2
  adaptive: max_pressure
