"""From an OpenStreetMap extract to a SUMO network, with an account of what was lost."""
