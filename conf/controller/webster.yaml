_target_: controllers.webster.Webster
saturation_vph: 1700  # per lane
lost_s: 4  # green and amber that each phase does not use; all-red is added to it
min_cycle_s: 30
max_cycle_s: 120
