"""The paper's five tables, for any study. All but the first describe each count's best-access plan."""

from __future__ import annotations

import numpy as np
import pandas as pd

from stopsfirst.solve.problem import SAME_COST_M
from stopsfirst.study.measures import RIDE_ELASTICITY
from stopsfirst.study.measuring.chosen import served_homes
from stopsfirst.study.record import StudyData


def paper_tables(study: StudyData) -> dict[str, pd.DataFrame]:
    """Return the tables by name, in the paper's order."""
    plans = pd.DataFrame(study.layers["plans"]).set_index("n_stops")
    best = plans[plans.best_access]
    return {
        "walks": _walks(study),
        "in_and_out": _in_and_out(best, plans[plans.kind == "in-and-out"]),
        "counts": counts_table(best),
        "stop_dwellings": _stop_dwellings(study, best),
        "effects": _effects(best),
    }


def _walks(study: StudyData) -> pd.DataFrame:
    """Table 1: each home's walk to each stop of the chosen plan, the least of them, and its propensity."""
    stops, homes = (
        study.stops_of(study.plan().plan_id),
        pd.DataFrame(study.layers["homes"]).set_index("home_id"),
    )
    walk_m = study.walks.metres(stops.node.to_numpy())
    to_each = pd.DataFrame(walk_m, homes.index, [f"stop_{seq}_m" for seq in stops.seq]).replace(np.inf, np.nan)
    return pd.concat([homes[["source_id", "dwellings"]], to_each, homes[["walk_m", "propensity"]]], axis=1)


def _in_and_out(best: pd.DataFrame, retraced: pd.DataFrame) -> pd.DataFrame:
    """Table 2: the circuit against the same stops driven out and back."""
    table = pd.DataFrame({"circuit_m": best.length_m, "in_and_out_m": retraced.length_m})
    return table.assign(circuit_share=table.circuit_m / table.in_and_out_m)


def counts_table(best: pd.DataFrame) -> pd.DataFrame:
    """Table 3, from the best-access plans indexed by count, with the counts that beat each on utility and cost."""
    fields = ["utility", "length_m", "spacing_m", "mean_walk_m", "within_200m_direct", "coverage"]
    beaten_by = []
    for plan in best.itertuples():
        as_good = (best.utility >= plan.utility) & (best.cost_m <= plan.cost_m + SAME_COST_M)
        better = (best.utility > plan.utility) | (best.cost_m < plan.cost_m - SAME_COST_M)
        beaten_by.append(", ".join(map(str, best.index[as_good & better])))
    return best[fields].assign(beaten_by=beaten_by)


def _stop_dwellings(study: StudyData, best: pd.DataFrame) -> pd.DataFrame:
    """Table 4: the dwellings that use each stop, in driving order."""
    columns = {}
    for n, plan_id in best.plan_id.items():
        homes = served_homes(study, study.stops_of(plan_id))
        columns[n] = homes.groupby("stop_seq").dwellings.sum().reindex(range(1, n + 1), fill_value=0.0)
    return pd.DataFrame(columns).rename_axis(index="seq", columns="n_stops")


def _effects(best: pd.DataFrame) -> pd.DataFrame:
    """Table 5: the change in patronage from access and from length, against the smallest count."""
    access, length = best.utility / best.utility.iloc[0], best.length_m / best.length_m.iloc[0]
    return best[["utility", "length_m"]].assign(
        access_effect=access - 1,
        length_change=length - 1,
        length_effect=length**RIDE_ELASTICITY - 1,
        net_effect=access * length**RIDE_ELASTICITY - 1,
    )
