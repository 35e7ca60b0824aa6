"""The last step: one site, cut from the map, moved to ground metres and cleaned."""
