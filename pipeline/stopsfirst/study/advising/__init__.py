"""What a planner is told of a study: the answer in words, what to watch, and what would help."""
