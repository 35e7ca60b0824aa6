"""Finding plans: the counts to try, their fronts, and the plans that are set beside them."""
