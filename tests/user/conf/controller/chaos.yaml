_target_: unruly.Chaos
change: 0.3
