"""The model of a signal, and how it is derived from any network."""
