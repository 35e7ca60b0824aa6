"""The paper's model of the example estate, worked out apart from the package's network and solvers."""

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.spatial.distance import cdist

DECAY = 0.00304649


def street_graph(layers):
    graph = nx.MultiGraph()
    for line in layers["roads"].query("highway != 'footway'").geometry:
        graph.add_edge(line.coords[0], line.coords[-1], line=line, length=line.length)
    return graph


def junctions(graph):
    return [node for node, degree in graph.degree if degree >= 3]


def paper_walks(layers):
    """[home, junction]: 1.4 times the straight line."""
    return 1.4 * cdist(layers["parcels"].centroid.get_coordinates(), junctions(street_graph(layers)))


def road_distances(layers):
    """Between the entry, which comes first, and the junctions."""
    graph = street_graph(layers)
    nodes = [layers["entry"].geometry.item().coords[0], *junctions(graph)]
    lengths = dict(nx.all_pairs_dijkstra_path_length(graph, weight="length"))
    return np.array([[lengths[a][b] for b in nodes] for a in nodes])


def best_stops(value, n):
    """The p-median as an integer program: which candidates are stops, then which stop each home uses."""
    homes, candidates = value.shape
    eye, kron = sparse.eye, sparse.kron
    rows = sparse.bmat(
        [
            [np.ones((1, candidates)), None],
            [None, kron(eye(homes), np.ones((1, candidates)))],
            [-kron(np.ones((homes, 1)), eye(candidates)), eye(value.size)],
        ]
    )
    result = milp(
        np.r_[np.zeros(candidates), -value.ravel()],
        constraints=LinearConstraint(rows, ub=np.r_[n, np.ones(homes), np.zeros(value.size)]),
        integrality=np.r_[np.ones(candidates), np.zeros(value.size)],
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0},
    )
    return np.flatnonzero(result.x[:candidates] > 0.5)
