"""Files, OpenStreetMap and frames, checked once and turned into a site."""
