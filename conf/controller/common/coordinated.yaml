arterial: []  # ids along one street to plan; a street that is not named follows the busiest links
cycle_s: null  # common to the planned signals; null tries the range below
min_cycle_s: 30
max_cycle_s: 120
cycle_step_s: 5
main_saturation_vph: 1600  # per lane (Hosokawa et al.)
side_saturation_vph: 1550
lost_s: 3.6  # green and amber that each phase does not use (measured in SUMO); all-red is added to it
speed_share: 0.88  # of the speed limit, between signals (measured in SUMO)
dispersion: 0.2  # Robertson's α (assumed); 0 keeps platoons rigid, as the paper does
random_arrivals: true  # add the queue that chance leaves over; false is the paper's model
