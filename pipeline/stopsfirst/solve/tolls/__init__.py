"""A bound for many stops, in which the homes pay tolls for the bus that comes to them."""
