"""Design the feeder bus for a housing estate, stops first."""
