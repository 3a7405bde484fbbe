_target_: networks.sumocfg.SumoConfig
path: ???  # your .sumocfg file; nothing is written into its folder
counts: null  # a table of road and turning counts, to which the demand is fitted instead
