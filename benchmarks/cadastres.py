"""Generated cadastres of any size, curved and untidy, with the centrelines that they were laid out from."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np
import shapely
from shapely import LineString, Point

from stopsfirst.read.shapes import Shapes
from stopsfirst.read.streets.land import polygons


@dataclass(frozen=True)
class Recipe:
    """How a cadastre is laid out. Shares are of the streets across a row of blocks, or of the blocks."""

    columns: int = 4
    rows: int = 7
    block_m: tuple[float, float] = (170.0, 78.0)
    reserve_m: float = 16.0
    main_m: float = 22.0
    frontage_m: float = 16.0
    bend_m: float = 25.0
    """How far the streets wander from a grid."""
    skew: float = 0.0
    splay_m: float = 4.0
    slip_m: float = 0.3
    """How far each lot is out of place, which makes slivers and overlaps."""
    footpaths: float = 0.15
    culs: float = 0.15
    """Of the streets along a row."""
    missing_parks: float = 0.0
    laneways: float = 0.0
    roundabouts: float = 0.0
    outer_lots: bool = True
    """Without them, the streets round the plan have lots on one side only."""
    river: bool = False


@dataclass(frozen=True, eq=False)
class Cadastre:
    """Lots, and the truth about their streets."""

    lots: Shapes
    streets: Shapes
    paths: Shapes
    """Footpaths and lanes."""
    crossroads: Shapes
    bulbs: Shapes
    river: Shapes


def generate(recipe: Recipe, seed: int = 0) -> Cadastre:
    """Lay streets on a bent and turned grid, and cut the land between them into lots."""
    rng = np.random.default_rng(seed)
    phase, turn = rng.uniform(0, 2 * np.pi, 2), rng.uniform(0, 2 * np.pi)
    rotation = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])

    def placed(*corners: tuple[float, float]) -> shapely.Geometry:
        shape = Point(corners[0]) if len(corners) == 1 else LineString(corners).segmentize(0.05)
        return shapely.transform(shape, lambda grid: bent(grid * recipe.block_m))

    def bent(xy: np.ndarray) -> np.ndarray:
        return (
            xy + recipe.bend_m * np.sin(xy[:, ::-1] / (130, 150) + phase) + recipe.skew * xy[:, ::-1] * (1, 0)
        ) @ rotation

    ways, bulbs, arms = _ways(recipe, rng)
    lines = np.array([placed(*corners) for corners, _ in ways])
    width_m = np.array([width for _, width in ways])
    crossroads = np.array([placed(node) for node, count in arms.items() if count == 4], dtype=object)
    circles = crossroads[rng.random(len(crossroads)) < recipe.roundabouts]
    bulbs = np.array([placed(node) for node in bulbs], dtype=object)
    is_street = width_m > 8
    reserves = [
        *shapely.buffer(lines[is_street], width_m[is_street] / 2),
        *shapely.buffer(bulbs, 0.5 * recipe.reserve_m + 8),
    ]
    reserve = shapely.union_all([*reserves, *shapely.buffer(circles, 20)])
    blocks = polygons(shapely.polygons(shapely.get_rings(reserve)[1:]))
    blocks = blocks[rng.random(len(blocks)) >= recipe.missing_parks]
    if recipe.outer_lots:
        inner = shapely.Polygon(reserve.exterior)
        stem = placed((recipe.columns // 2, 0), (recipe.columns // 2, -(recipe.main_m / 2 + 30) / recipe.block_m[1]))
        blocks = np.append(blocks, polygons(inner.buffer(30).difference(inner | stem.buffer(recipe.main_m / 2))))
        lines, width_m, is_street = (
            np.append(lines, stem),
            np.append(width_m, recipe.main_m),
            np.append(is_street, True),
        )
    blocks = polygons(shapely.buffer(shapely.buffer(blocks, -recipe.splay_m), recipe.splay_m, quad_segs=1))
    river = _river(recipe, placed, rng)
    cuts = shapely.union_all([*shapely.buffer(lines[~is_street], width_m[~is_street] / 2), *river])
    shapely.prepare(cuts)
    streets = shapely.STRtree(shapely.buffer(lines[is_street], width_m[is_street] / 2))
    lots = np.concatenate([_lots(block, streets, recipe) for block in blocks])
    cut = shapely.intersects(cuts, lots)
    lots[cut] = shapely.difference(lots[cut], cuts)
    lots = polygons(lots)
    lots = lots[shapely.area(lots) > 60]
    slips = rng.uniform(-recipe.slip_m, recipe.slip_m, (len(lots), 2))
    lots = shapely.transform(lots, lambda xy: xy + slips.repeat(shapely.get_num_coordinates(lots), axis=0))
    return Cadastre(lots, lines[is_street], lines[~is_street], crossroads, bulbs, river)


def _ways(recipe: Recipe, rng: np.random.Generator) -> tuple[list, list, dict]:
    """Return each way's corners on the grid with its width, the bulbs, and how many streets meet at each node."""
    middle = recipe.columns // 2
    ways, bulbs = [], []
    for x, y in product(range(recipe.columns + 1), range(recipe.rows)):
        minor = 0 < x < recipe.columns and x != middle and rng.random() < recipe.footpaths
        ways.append((((x, y), (x, y + 1)), 3.5 if minor else recipe.main_m if x == middle else recipe.reserve_m))
    for x, y in product(range(recipe.columns), range(recipe.rows + 1)):
        if 0 < y < recipe.rows and y % 2 and x in (0, middle) and rng.random() < 4 * recipe.culs:
            bulbs.append((x + 0.7, y))
            ways += [(((x, y), bulbs[-1]), recipe.reserve_m), ((bulbs[-1], (x + 1, y)), 3.5)]
        else:
            ways.append((((x, y), (x + 1, y)), recipe.reserve_m))
        if y < recipe.rows and rng.random() < recipe.laneways:
            ways.append((((x, y + 0.5), (x + 1, y + 0.5)), 6.0))
    arms: dict[tuple[float, float], int] = {}
    for node in (node for corners, width_m in ways if width_m > 8 for node in corners):
        arms[node] = arms.get(node, 0) + 1
    return ways, bulbs, arms


def _river(recipe: Recipe, placed, rng: np.random.Generator) -> Shapes:
    """Return a river of uneven width along the backs of one row of lots, with no parcel of its own."""
    x = np.arange(-0.5, recipe.columns + 0.5, 0.03) if recipe.river else np.zeros(0)
    y = recipe.rows // 2 + 0.5 + 0.05 * np.sin(9 * x)
    radius_m = 9 + 4 * np.sin(7 * x + rng.uniform(0, 6))
    pools = [placed(at).buffer(radius) for at, radius in zip(zip(x, y, strict=True), radius_m, strict=True)]
    return polygons(shapely.union_all(pools))


def _lots(block: shapely.Polygon, streets: shapely.STRtree, recipe: Recipe) -> Shapes:
    """Give each stretch of a block's frontage the land that is nearest to it."""
    edge = block.buffer(-6).boundary
    seeds = shapely.line_interpolate_point(edge, np.arange(0, edge.length, recipe.frontage_m))
    seeds = seeds[np.unique(streets.query(seeds, "dwithin", 15)[0])]
    if len(seeds) < 2:
        return np.array([block])
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(seeds), extend_to=block))
    return polygons(shapely.intersection(shapely.make_valid(cells), block))


RECIPES = {
    "Curved, with slivers and overlaps": Recipe(slip_m=0.6),
    "Skewed, with narrow reserves": Recipe(skew=0.55, reserve_m=12, main_m=18, bend_m=12, splay_m=1),
    "Lots on one side round the edge": Recipe(outer_lots=False),
    "Parks left out": Recipe(missing_parks=0.15, block_m=(150, 90)),
    "A river left out": Recipe(river=True, block_m=(170, 100)),
    "Laneways and roundabouts": Recipe(laneways=0.5, roundabouts=0.5, frontage_m=11),
    "Large lots and wide reserves": Recipe(
        block_m=(260, 130), reserve_m=20, main_m=40, frontage_m=35, bend_m=45, splay_m=10
    ),
}
