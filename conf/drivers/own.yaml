# The scenario's own vehicle types. Each key changes every type of road vehicle.
name: own  # label in reports
models: {}  # shares of krauss, idm, eidm, wiedemann and acc, such as {idm: 0.7, acc: 0.3}
headway_s: null  # desired time gap, SUMO's tau; null is each type's own
reaction_s: null  # between a driver's decisions, SUMO's actionStepLength; null is each type's own
heavy_share: 0  # of the passenger cars that become SUMO's default truck
