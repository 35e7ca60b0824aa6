"""Streets with lots on one side only, which the lots that have no other way in point to."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from stopsfirst.read.shapes import Shapes
from stopsfirst.read.streets.land import Land
from stopsfirst.read.streets.lines import Bools, Floats, Ints, runs, smoothed, units
from stopsfirst.read.streets.walls import SPACING_M, Walls, covered

_CORNER = np.cos(np.radians(55))
"""A wall that turns by more than this within a few points has a corner."""
_SPLAY = np.cos(np.radians(15))
_SHORTEST_FACE = 4
_CORNER_LOTS_M = 70.0
"""A street runs on this far past the last lot that needs it, if that takes it to the end of the block."""
_FEWEST_LOTS = 3
_LONGEST_BETWEEN_M = 120.0


@dataclass(frozen=True, eq=False)
class Frontages:
    """Where lots front open land."""

    reserves: Shapes
    """A strip of the usual width along each frontage."""
    far_sides: Shapes
    """The side of each strip that is away from the lots."""
    landlocked: Bools
    """[lot]: whether it is a home that adjoins neither a street nor one of these."""


def landlocked_lots(walls: Walls, served: Bools, count: int) -> Bools:
    """[lot]: whether no point of its walls is on a street."""
    return np.bincount(walls.owner[served & (walls.owner >= 0)], minlength=count) < 2


def find_frontages(walls: Walls, served: Bools, land: Land, usual_m: float) -> Frontages:
    """Find the faces of blocks that must be on a street, given the points of the walls that are on one."""
    landlocked = landlocked_lots(walls, served, len(land.lots)) & land.is_home
    needy = (walls.owner >= 0) & np.append(landlocked, False)[np.maximum(walls.owner, -1)]
    if needy.sum() < _SHORTEST_FACE:
        return Frontages(land.lots[:0], land.lots[:0], landlocked)
    exposed = ~served
    ahead = walls.xy[exposed] + 0.7 * usual_m * walls.normal[exposed]
    exposed[exposed] = (KDTree(walls.xy).query(ahead)[0] > 0.5 * usual_m) & ~covered(land.blocks, ahead)
    faces = _faces(walls, exposed)
    fronts = _fronts(walls, _not_backs(walls, faces, served, needy), needy, len(land.lots))
    while more := _between(walls, faces, fronts, needy, usual_m):
        fronts += more
    for front in fronts:
        landlocked[walls.owner[front][walls.owner[front] >= 0]] = False
    middles, far_sides = (
        np.array([_offset(walls, front, share * usual_m, 1.5 * usual_m) for front in fronts], dtype=object)
        for share in (0.5, 1)
    )
    return Frontages(shapely.buffer(middles, usual_m / 2, cap_style="flat"), far_sides, landlocked)


def _faces(walls: Walls, exposed: Bools) -> list[Ints]:
    """Return the runs of exposed points from corner to corner."""
    faces = []
    for ring in runs(walls.ring):
        if not exposed[ring].any():
            continue
        normal = walls.normal[ring]
        straight = exposed[ring] & ((np.roll(normal, 2, axis=0) * np.roll(normal, -2, axis=0)).sum(axis=1) > _CORNER)
        points = np.roll(np.arange(ring.start, ring.stop), -straight.argmin())
        straight = straight[points - ring.start]
        own = [points[run] for run in runs(straight) if straight[run.start] and run.stop - run.start >= _SHORTEST_FACE]
        faces += _over_jogs(walls, own)
    return faces


def _over_jogs(walls: Walls, faces: list[Ints]) -> list[Ints]:
    """Join the faces of a ring that only a step in the frontage parts."""
    joined = faces[:1]
    for face in faces[1:]:
        last, first = joined[-1][-1], face[0]
        step = walls.xy[first] - walls.xy[last]
        if (
            np.hypot(*step) < 8 * SPACING_M
            and abs(step @ walls.normal[last]) < 4
            and walls.normal[last] @ walls.normal[first] > _SPLAY
        ):
            joined[-1] = np.concatenate([joined[-1], face])
        else:
            joined.append(face)
    return joined


def _not_backs(walls: Walls, faces: list[Ints], served: Bools, needy: Bools) -> list[Ints]:
    """Drop the faces that carry on from the backs of lots with a street, if their own lots have another face."""
    facing = np.zeros((walls.owner.max() + 1, 2))
    np.add.at(facing, walls.owner[served & (walls.owner >= 0)], walls.normal[served & (walls.owner >= 0)])
    is_back = (walls.owner >= 0) & ((units(facing)[np.maximum(walls.owner, 0)] * walls.normal).sum(axis=1) < -0.8)
    backs = [len(np.unique(walls.owner[face[is_back[face]]])) >= 2 for face in faces]
    others = [face for face, back in zip(faces, backs, strict=True) if not back]
    otherwise = np.isin(walls.owner, walls.owner[np.concatenate([np.zeros(0, int), *others])])
    stuck = needy & ~otherwise
    return [
        face for face, back in zip(faces, backs, strict=True) if not back or stuck[face].sum() > needy[face].sum() / 2
    ]


def _fronts(walls: Walls, faces: list[Ints], needy: Bools, count: int) -> list[Ints]:
    """Return the parts of faces that are the only way in to several lots."""
    lots = [np.unique(walls.owner[face[needy[face]]]) for face in faces]
    ways_in = np.bincount(np.concatenate([np.zeros(0, int), *lots]), minlength=count)
    fronts = []
    for face, own in zip(faces, lots, strict=True):
        sole = (ways_in[own] == 1).sum()
        beside = len(np.unique(walls.owner[face]))
        if sole < min(_FEWEST_LOTS, max(beside - 2, 1)) or beside < _FEWEST_LOTS:
            continue
        # Open land at the backs of other lots may carry straight on from a frontage.
        wanted = needy[face].copy()
        for run in runs(needy[face]):
            at_end = run.start == 0 or run.stop == len(face)
            wanted[run] |= (run.stop - run.start) * SPACING_M <= _CORNER_LOTS_M * (1 if at_end else 1.5)
        parts = [face[run] for run in runs(wanted) if wanted[run.start]]
        fronts += [part for part in parts if len(np.unique(walls.owner[part])) >= _FEWEST_LOTS]
    return fronts


def _between(walls: Walls, faces: list[Ints], fronts: list[Ints], needy: Bools, usual_m: float) -> list[Ints]:
    """Return the short faces that carry a frontage on: at both ends, or at one if a lot needs them."""
    if not fronts:
        return []
    taken = np.zeros(len(walls.xy), dtype=bool)
    taken[np.concatenate(fronts)] = True
    ends = np.array([_unsplayed(walls, front)[[0, -1]] for front in fronts]).ravel()
    tree = KDTree(walls.xy[ends])

    def carries_on(point: int) -> bool:
        near = ends[tree.query_ball_point(walls.xy[point], 2 * usual_m + 15)]
        return bool((walls.normal[near] @ walls.normal[point] > 0.7).any())

    short = [face for face in faces if len(face) * SPACING_M < _LONGEST_BETWEEN_M and not taken[face].any()]
    stuck = needy & ~np.isin(walls.owner, walls.owner[taken])
    return [face for face in short if sum(map(carries_on, _unsplayed(walls, face)[[0, -1]])) + stuck[face].any() > 1]


def _unsplayed(walls: Walls, front: Ints) -> Ints:
    """Drop the splayed or rounded corners from the ends of a frontage."""
    reach = min(7, len(front) // 3)
    for _ in range(2):
        front = front[(walls.normal[front[: reach + 1]] @ walls.normal[front[reach]] > _SPLAY).argmax() :][::-1]
    return front


def _offset(walls: Walls, front: Ints, aside_m: float, beyond_m: float) -> shapely.LineString:
    """Return a line beside a frontage, which goes on across the mouth of the side street at each end."""
    closed = len(front) * SPACING_M > walls.round_m[front[0]] - 2 * SPACING_M
    front = front if closed else _unsplayed(walls, front)
    # One crooked lot must not swing the line about.
    near = np.arange(len(front))[:, None] + np.arange(-3, 4)
    normal = units(walls.normal[front[near % len(front) if closed else near.clip(0, len(front) - 1)]].sum(axis=1))
    middle: Floats = smoothed(walls.xy[front] + aside_m * normal, 3 * SPACING_M)
    if closed:
        return shapely.LineString([*middle, middle[0]])
    onward = normal[[0, -1], ::-1] * [(1, -1), (-1, 1)]
    first, last = middle[[0, -1]] + beyond_m * onward
    return shapely.LineString([first, *middle, last])
