_target_: controllers.existing.Existing  # the signals.* rules do not apply to it
