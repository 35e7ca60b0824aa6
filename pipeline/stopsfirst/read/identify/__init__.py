"""The second step: which layer holds what, and what its fields mean."""
