"""Small random problems, and their answers by enumeration."""

import itertools
import math

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from stopsfirst.solve.problem import Rides


def random_distances(rng, size, *, symmetric=False, ties=False, links=0.5):
    """Shortest paths in a random graph. With few links, some are infinite."""
    weight = rng.integers(1, 4, (size, size)) * 100.0 if ties else rng.uniform(10, 500, (size, size))
    weight[rng.random((size, size)) > links] = math.inf
    if symmetric:
        weight = np.minimum(weight, weight.T)
    return shortest_path(csgraph_from_dense(weight, null_value=math.inf))


def rides_of(cost, candidate=None):
    candidate = np.arange(len(cost) - 1) if candidate is None else candidate
    return Rides(cost[0, 1:], cost[1:, 1:], cost[1:, 0], candidate)


def random_rides(rng, candidates, *, most_arrivals=3, **graph):
    candidate = np.repeat(np.arange(candidates), rng.integers(1, most_arrivals + 1, candidates))
    return rides_of(random_distances(rng, len(candidate) + 1, **graph), candidate)


def random_values(rng, homes, candidates, *, ties=False):
    if ties:
        return rng.integers(0, 3, (homes, candidates)) * 0.1
    return rng.random((homes, candidates)) ** 3 * rng.choice([0, 0.5, 1, 1, 7], (homes, 1))


def utility_of(value, stops):
    return value[:, list(stops)].max(axis=1).sum()


def covered(near, dwellings, stops):
    return dwellings[near[:, list(stops)].any(axis=1)].sum()


def sets_of(candidates, n, keep=()):
    return [stops for stops in itertools.combinations(range(candidates), n) if set(keep) <= set(stops)]


def loop_length(rides, stops):
    """The least cost over every order of the stops and every choice of arrivals."""
    choices = itertools.product(*(np.flatnonzero(rides.candidate == stop) for stop in stops))
    ways = np.array(list(choices))[:, list(itertools.permutations(range(len(stops))))].reshape(-1, len(stops))
    steps = rides.step[ways[:, :-1], ways[:, 1:]].sum(axis=1)
    return (rides.first[ways[:, 0]] + steps + rides.last[ways[:, -1]]).min()


def driven_length(rides, arrivals):
    steps = sum(rides.step[pair] for pair in itertools.pairwise(arrivals))
    return rides.first[arrivals[0]] + steps + rides.last[arrivals[-1]]


def true_front(problem, n):
    """The (cost, utility) of each point, cheapest first."""
    cover, points = problem.cover, []
    for stops in sets_of(problem.value.shape[1], n, problem.keep):
        if cover is None or covered(cover.near, cover.dwellings, stops) >= cover.needed - 1e-9:
            length = loop_length(problem.rides, stops)
            if length < math.inf and length <= problem.limit(n) + 0.001:
                points.append((round(length, 6), utility_of(problem.value, stops)))
    front = []
    for length, utility in sorted(points, key=lambda point: (point[0], -point[1])):
        if not front or utility > front[-1][1] + 1e-9:
            front.append((length, utility))
    return front
