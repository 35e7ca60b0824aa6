"""Several routes that share a site: its stops parted among them, and each improved with the others held."""
