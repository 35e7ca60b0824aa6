"""The arrays on which the search for tolls works."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stopsfirst.solve.problem import Bools, Floats, Ints

Singles = NDArray[np.float32]


class Streets(NamedTuple):
    """The drives that pass no arrival on their way. The last node is the entry."""

    tail: Ints
    head: Ints
    cost: Floats
    stop_of: Ints
    """[node]."""
    degree: Singles
    """[node]: how many drives meet there."""


class Districts(NamedTuple):
    """The homes. A district has only a short list of *choices* among the candidates.

    Values, like the multipliers of blocks and districts, are for each unit of their weight.
    """

    first_block: Ints
    """[district]."""
    choices: Ints
    """[district, choice]."""
    weight: Singles
    """[district]: with some of weight 0 at the end, to fill a vector."""
    block_weight: Singles
    value: Singles
    """[block, choice]."""
    near: Singles
    """[block, choice]: the dwellings near it."""
    kept: Bools
    """[candidate]."""


class Walks(NamedTuple):
    """The homes' side of the plan."""

    uses: Singles
    """[block, choice]."""
    rent: Singles
    """[block, choice]: the multiplier on using it no more than it is a stop."""
    level: Singles
    """[block]: what its uses are lowered by, to add up to no more than 1."""
    stop: Floats
    """[candidate]: how far it is one."""
    ahead: Floats
    """[candidate]: `stop`, with its last move made twice."""
    rents: Floats
    """[candidate]: their weighted sum."""
    payers: Floats
    """[candidate]: the weight of the blocks that pay one."""
    overall: Floats
    """The multipliers on the number of stops and on the cover."""
    room: Singles
    """[6, choice]."""


class Flows(NamedTuple):
    """The bus's side of the plan."""

    bus: Floats
    """[drive]."""
    potential: Floats
    """[node]: the multiplier on the bus leaving as often as it comes."""
    surplus: Floats
    """[node]."""
    flow: Singles
    """[drive, district]."""
    fare: Singles
    """[drive, district]: the multiplier on its flow being no more than the bus's."""
    ends: Singles
    """[node, district]: the flow that ends there."""
    reach: Singles
    """[node, district]: the multiplier on the flow being conserved."""
    inflow: Singles
    """[node, district]."""
    toll: Singles
    """[candidate, district]: the multiplier on its flow meeting its demand."""
    supply: Singles
    """[candidate, district]."""
    moved: Singles
    """[district]."""


class Aim(NamedTuple):
    """The linear program, and how to step."""

    n: int
    price: float
    """Of a unit of cost."""
    needed: float
    stride: float
    """The plan's steps are multiplied by this, and the multipliers' divided."""
    crowd: float
    """The weight that is taken to pay for a drive or stop, on top of what does."""
    urge: float
    """How fast the multiplier on the cover moves."""
