_target_: networks.osm.OpenStreetMap
path: ???  # an OpenStreetMap extract (.osm or .osm.gz)
left_hand: null  # traffic keeps left; null guesses it from where the map lies
trips_vph: 2000  # random trips, mostly through the map on its larger roads (assumed)
pedestrians_ph: 0  # random walks; any add pavements and crosswalks
duration_s: null  # how long they depart; null is sim.end, or 3600
counts: null  # a table of road and turning counts, to which the demand is fitted instead
