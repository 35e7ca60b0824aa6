"""The options that say which areas a batch plans, and where the work runs."""

from dataclasses import dataclass
from typing import Any

from stopsfirst.errors import InputError
from stopsfirst.settings.option import Options, option


@dataclass(frozen=True)
class BatchOptions(Options):
    """The options of a batch, beside those of its sites and studies."""

    areas: Any = option(None, "Areas", "FILE", "The polygons to plan, one study for each.")
    areas_layer: str | None = option(None, "Areas", "NAME", "The layer that holds the areas.", str)
    areas_name: str | None = option(
        None, "Areas", "FIELD", "The field that names an area. Default: name, label, id or the like.", str
    )
    workers: int | None = option(
        None, "Areas", "N", "How many areas to plan at once. Default: one for each core.", int, least=1, most=1024
    )
    scheduler: str | None = option(None, "Areas", "ADDRESS", "Plan on this Dask cluster, such as tcp://host:8786.", str)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.areas is None:
            raise InputError("There are no areas to plan. Give a file of polygons with --areas.")
        if self.workers and self.scheduler:
            raise InputError("A cluster has its own workers. Give --workers or --scheduler, not both.")
