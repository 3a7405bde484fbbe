_target_: unruly.Reckless
