"""What the generators share: blueprints for netconvert, demand and routes."""
