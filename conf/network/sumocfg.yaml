_target_: networks.sumocfg.SumoConfig
path: ???  # your .sumocfg file; nothing is written into its folder
