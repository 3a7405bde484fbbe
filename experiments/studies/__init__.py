"""One module per study, each with a `Settings` class and a `run` function."""
