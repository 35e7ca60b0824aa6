"""The first step: a module for each family of formats turns a file into layers, and decides nothing about them."""
