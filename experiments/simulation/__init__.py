"""One run: SUMO's process, the step loop and the run folder."""
