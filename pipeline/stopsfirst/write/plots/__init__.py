"""Matplotlib maps and charts. Importing a module of this package imports matplotlib."""
