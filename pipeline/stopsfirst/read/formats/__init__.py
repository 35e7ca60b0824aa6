"""A module for each family of formats. Each turns a file into layers, and decides nothing about them."""
