"""From a wish for green to lights that obey the rules."""
