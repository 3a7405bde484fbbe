_target_: controllers.webster.Webster
saturation_vph: null  # per lane; null is measured in SUMO, or 1700 (assumed) for a scenario's own vehicles
lost_s: 4  # green and amber that each phase does not use; all-red is added to it
min_cycle_s: 30
max_cycle_s: 120
