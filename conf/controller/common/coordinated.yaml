arterial: []  # ids along one street to plan; a street that is not named follows the busiest links
cycle_s: null  # the same as signals.cycle_s; with neither, the range below is tried
min_cycle_s: 30
max_cycle_s: 120
cycle_step_s: 5
# Per lane. null is measured in SUMO, or for a scenario's own vehicles 1600 and 1550 (Hosokawa et al.).
main_saturation_vph: null
side_saturation_vph: null
lost_s: 3.6  # green and amber that each phase does not use (measured in SUMO); all-red is added to it
speed_share: 0.8  # of the speed limit, from one stop line to the next (fitted to SUMO)
dispersion: 0.2  # Robertson's α (assumed); 0 keeps platoons rigid, as the paper does
random_arrivals: true  # add the queue that chance leaves over; false is the paper's model
