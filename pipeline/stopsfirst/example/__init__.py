"""The example estate."""
