_target_: unruly.Stubborn
