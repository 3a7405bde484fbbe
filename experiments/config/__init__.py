"""From overrides to a checked description of a run."""
