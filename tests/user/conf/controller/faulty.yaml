_target_: unruly.Faulty
fault: none
