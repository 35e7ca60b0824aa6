"""Plan a site, or check given stops."""

from __future__ import annotations

from typing import Any

from stopsfirst.api.site import Site, files_among
from stopsfirst.api.study import Study
from stopsfirst.errors import InputError
from stopsfirst.notes import Progress, quietly
from stopsfirst.settings.study import CheckOptions, Settings
from stopsfirst.study.stages import run_study


def plan(site: Site, *, progress: Progress = quietly, **options: Any) -> Study:
    """Find every worthwhile trade between a shorter walk and a shorter ride, and recommend one.

    Args:
        site: what to plan.
        progress: told what is starting, such as `print`.
        **options: the command line's model, decision and search options, such as `stops=range(7, 12)`,
            `walk="detour"` or `keep=points`.
    """
    return _study(site, options, CheckOptions(), progress)


def check(
    site: Site, at: Any, *, min_propensity: float | None = None, progress: Progress = quietly, **options: Any
) -> Study:
    """Score given stops against the standard and the optimum. `Study.complies` is the verdict.

    Args:
        site: where they are.
        at: a file or frame of points, or 'existing' for the bus stops in the site's own data.
        min_propensity: the least mean propensity that complies.
        progress: told what is starting, such as `print`.
        **options: as for `plan`.
    """
    if at is None:
        raise InputError("There are no stops to check. Give --at a file of points, or --at existing.")
    return _study(site, options, CheckOptions(at, min_propensity), progress)


def _study(site: Site, options: dict[str, Any], checked: CheckOptions, progress: Progress) -> Study:
    if not isinstance(site, Site):
        raise InputError(f"The site is a {type(site).__name__}. Make a Site with read_site or Site.from_frames.")
    result = run_study(site._read, Settings.from_keywords(options), checked, progress)
    return Study(result, site._inputs + files_among([*options.values(), checked.at]))
