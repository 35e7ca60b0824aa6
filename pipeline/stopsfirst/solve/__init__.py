"""Exact searches on arrays."""
