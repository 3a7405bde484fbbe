_target_: controllers.policy.Policy
path: null  # a Stable-Baselines3 model (DQN, PPO or A2C). Loading one runs code, so trust its source
# Or your own, such as my_file.act: act(observation) or act(observation, mask) gives a phase's
# number. With `path` set too, my_file.load(path) must return such a function.
function: null
# These must be as in training.
observation: by_phase  # by_phase, by_movement, or your own function
period_s: null  # between actions; null is 5, unless `shingo train` saved another with the model
pad_to: null  # phases in the padded spaces; a Stable-Baselines3 model tells its own
