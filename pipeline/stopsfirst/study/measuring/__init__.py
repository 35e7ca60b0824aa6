"""Turning a site and its plans into layers and tables."""
