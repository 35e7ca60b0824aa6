"""The p-median problems of OR-Library and some of TSPLIB, with their published optima."""

import re

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import pdist, squareform

TSPLIB_OPTIMA = {
    "burma14": 3323,
    "gr17": 2085,
    "gr21": 2707,
    "gr24": 1272,
    "bays29": 2020,
    "br17": 39,
    "ftv33": 1286,
}


def read_pmed(data, number):
    """The distances, the number of medians and the optimum."""
    numbers = [int(word) for word in (data / "pmed" / f"pmed{number}.txt").read_text("ascii").split()]
    nodes, _, medians = numbers[:3]
    graph = np.zeros((nodes, nodes))
    for one, other, cost in np.reshape(numbers[3:], (-1, 3)):
        graph[one - 1, other - 1] = graph[other - 1, one - 1] = cost
    optimum = re.search(rf"pmed{number}\s+(\d+)", (data / "pmed" / "pmedopt.txt").read_text("ascii"))
    return shortest_path(graph), medians, int(optimum[1])


def read_tsplib(data, name):
    """The matrix of costs."""
    return _read_distances(next((data / "tsplib").glob(f"{name}.*tsp")))


def _read_distances(path):
    text = path.read_text("ascii")
    size = int(re.search(r"DIMENSION\s*:\s*(\d+)", text)[1])
    numbers = np.array(re.search(r"(?:EDGE_WEIGHT|NODE_COORD)_SECTION([^A-Z]*)", text)[1].split(), float)
    if "GEO" in text:
        return _great_circles(numbers.reshape(size, 3)[:, 1:])
    if "EUC_2D" in text:
        return np.floor(squareform(pdist(numbers.reshape(size, 3)[:, 1:])) + 0.5)
    if "FULL_MATRIX" in text:
        return numbers.reshape(size, size)
    cost = np.zeros((size, size))
    cost[np.triu_indices(size, 1) if "UPPER_ROW" in text else np.tril_indices(size)] = numbers
    return cost + cost.T


def ring_star_optima(data):
    """The optimum of each problem, by its name and α."""
    rows = [line.split("\t") for line in (data / "ring-star" / "optima.tsv").read_text("ascii").splitlines()[1:]]
    return {(name, int(alpha)): int(optimum) for name, alpha, optimum, *_ in rows}


def read_ring_star(data, name, alpha):
    """The values and costs, with α as the price. The first vertex is the entry, and serves homes as a stop does."""
    distance = _read_distances(data / "ring-star" / f"{name}.tsp")
    return -(10 - alpha) * np.minimum(distance[:, 1:], distance[:, :1]), distance


def _great_circles(degrees_and_minutes):
    degrees = np.trunc(degrees_and_minutes)
    latitude, longitude = (3.141592 * (degrees + (degrees_and_minutes - degrees) * 5 / 3) / 180).T
    across = np.cos(longitude[:, None] - longitude)
    cosine = np.outer(np.sin(latitude), np.sin(latitude)) + np.outer(np.cos(latitude), np.cos(latitude)) * across
    return np.trunc(6378.388 * np.arccos(cosine.clip(-1, 1)) + 1)
