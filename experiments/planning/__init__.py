"""Fixed-time plans that are handed over without a run."""
