"""SUMO's files and programs: reading, writing, running and caching."""
