"""The stops and loop with the most utility − price × cost, by branch and cut: the ring star problem."""
