"""Every option, with its default and its reason, stated once.

The command line, the Python keywords and the `run` table all come from these classes. Nothing here
imports a GIS library, so that `--help` is quick.
"""
