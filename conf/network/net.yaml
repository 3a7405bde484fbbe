_target_: networks.net.LooseFiles
path: ???  # a .net.xml file
routes: []  # a .rou.xml file, or a list of them
additional: []  # SUMO's additional files
counts: null  # a table of road and turning counts, to which the demand is fitted instead
