"""Streets from a plan that has none drawn: they are the land that is left between its lots."""
