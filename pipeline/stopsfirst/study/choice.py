"""A study with one of its plans chosen."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from stopsfirst.study.advising.remarks import PLAN_CODES, remarks
from stopsfirst.study.measuring.chosen import expand
from stopsfirst.study.recommend import choose
from stopsfirst.study.record import StudyData, notes_layer


def with_choice(study: StudyData, choice: str | int) -> StudyData:
    """Return the study with this plan as its chosen one."""
    plans = study.layers["plans"]
    plan_id = choose(plans, choice, study.number("standard"))
    layers = {name: frame for name, frame in study.layers.items() if name != "u_turns"}
    layers |= expand(study, plan_id)
    layers["plans"] = plans.assign(chosen=plans.plan_id == plan_id)
    of_study = layers["notes"][~layers["notes"].code.isin(PLAN_CODES)]
    of_plan = study.ground.placed(notes_layer(remarks(study, plan_id, layers["homes"])))
    layers["notes"] = pd.concat([of_study, of_plan], ignore_index=True)
    return replace(study, layers=layers, run={**study.run, "choose": str(choice)})
