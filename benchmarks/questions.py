"""What the manual says of real sites: how little the rate of decay matters, today's stops, and hills."""

from collections.abc import Iterator
from pathlib import Path

import stopsfirst as sf
from benchmarks.measure import data_folder, print_table, ready
from benchmarks.real_sites import SITES
from stopsfirst import solve
from stopsfirst.network.build import Decisions
from stopsfirst.settings.study import Settings
from stopsfirst.study.searching.candidates import build_model

STOPS = 9
FACTORS = (1.4, 0.72)


def run() -> None:
    data = data_folder("the planner's questions")
    if data is None:
        return
    ready()
    sites = {name: sf.read_site(data / file, **options) for name, (file, options) in SITES.items()}
    print_table(
        f"The access that the best {STOPS} stops give up, if the true rate of decay is another",
        ["site", *(f"{factor} times ours" for factor in FACTORS)],
        ((name, *_losses(site)) for name, site in sites.items()),
    )
    print_table(
        "Today's bus stops, against the optimum for a standard bus",
        ["site", "stops", "coverage", "mean walk", "works", "access below it", "proven", "its coverage"],
        (_existing(name, sites[name]) for name in ("Duffryn", "Gaer")),
    )
    print_table(
        f"Hills in Lauf, with the best {STOPS} stops", ["level", "hilly", "stops moved"], [_hills(data, sites["Lauf"])]
    )


def _losses(site: sf.Site) -> Iterator[str]:
    model = build_model(site._read, Decisions(bus="standard"), Settings())[0]
    dwellings, value = model.demand.dwellings[:, None], model.demand.value(model.nodes)
    ours = list(solve.best_stops(value, STOPS).stops)
    for factor in FACTORS:
        true = dwellings * (value / dwellings) ** factor
        yield f"{1 - true[:, ours].max(axis=1).sum() / solve.best_stops(true, STOPS).utility:.2%}"


def _existing(name: str, site: sf.Site) -> tuple[object, ...]:
    plans = sf.check(site, "existing", time_limit=10).plans
    given = plans[plans.chosen].iloc[0]
    best = plans[plans.best_access & (plans.n_stops == given.n_stops)].iloc[0]
    below = f"{1 - given.utility / best.utility:.0%}"
    walks = f"{given.coverage:.0%}", f"{given.mean_walk_m:.0f} m"
    return name, given.n_stops, *walks, given.n_works, below, bool(best.stops_proven), f"{best.coverage:.0%}"


def _hills(data: Path, site: sf.Site) -> tuple[object, ...]:
    level, hilly = (sf.plan(site, stops=STOPS, dem=dem, choose="best-access") for dem in (None, data / "lauf-dem.tif"))
    moved = len(set(level.chosen.stops.geometry) - set(hilly.chosen.stops.geometry))
    return *(f"{study.plans.query('chosen').utility.item():.1f}" for study in (level, hilly)), moved
