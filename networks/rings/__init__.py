"""Ring roads: Yanai's theory, speed fields, and which edges form a ring."""
