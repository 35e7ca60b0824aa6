"""One study for each area of a town.

One process reads the input, cuts a job from it for each area, and writes every file. Workers only turn a job into
a study, so they need no disk of their own or of anyone else's.
"""
