"""Put the page together, and write it."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from stopsfirst.notes import counted
from stopsfirst.study.advising.facts import site_facts, warnings_first
from stopsfirst.study.advising.summary import sentences
from stopsfirst.study.recommend import SEARCHED
from stopsfirst.study.record import StudyData
from stopsfirst.write import scheme
from stopsfirst.write.files import PathLike, check_output, replacing
from stopsfirst.write.report import answer, tables
from stopsfirst.write.report.chart import charts, count_colours
from stopsfirst.write.report.paper import of_the_paper
from stopsfirst.write.report.sheet import Sheet, base_map
from stopsfirst.write.report.views import Views, bar_edges, class_of, figures, plan_views
from stopsfirst.write.shown import access_label, minutes_label

_SIGNATURE = b'<meta name="generator" content="stopsfirst '
_STYLES = ("page.css", "figures.css", "print.css")
_SCRIPTS = ("map.js", "chart.js", "plans.js")
_INPUTS = ("input", "parcels", "roads")


def check_page_path(path: PathLike, inputs: Iterable[Path], *, overwrite: bool) -> Path:
    """Refuse a path at which a report cannot, or must not, be written."""
    return check_output(path, (".html", ".htm"), _is_a_report, inputs, overwrite=overwrite)


def write_page(study: StudyData, path: Path) -> None:
    """Write the report of a study."""
    render("page.html", _SCRIPTS, path, **_words(study), **_drawings(study))


def render(template: str, scripts: Iterable[str], path: Path, **content: Any) -> None:
    """Write a page that holds its own styles and scripts."""
    environment = Environment(
        loader=PackageLoader("stopsfirst.write.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False, "allow_nan": False}
    page = environment.get_template(template).render(scheme=scheme, **content, **_assets(scripts))
    with replacing(path) as draft:
        # Bytes, since Windows would change the line ends. A file's name may not be valid Unicode.
        draft.write_bytes(page.encode("utf-8", "replace"))


def _is_a_report(path: Path) -> bool:
    with path.open("rb") as page:
        return _SIGNATURE in page.read(1024)


def _words(study: StudyData) -> dict[str, Any]:
    run = study.run
    inputs = {run[key]: run.get(f"{key}_sha256", "") for key in _INPUTS if run.get(key)}
    return {
        "run": run,
        "plan": study.plan(),
        # Frames in memory have no name that is worth a title.
        "source": run.get("place") or ", ".join(name for name in inputs if Path(name).suffix),
        "inputs": inputs,
        "sentences": sentences(study),
        "leading": answer.leading(study),
        "speed_kmh": study.speed_kmh,
        "routes": tables.routes(study),
        "existing": tables.existing(study),
        "verdicts": answer.verdicts(study),
        "reasons": answer.reasons(study),
        "shortlist": answer.shortlist(study),
        "pairs": answer.pairs(study),
        "hills": answer.hills(study),
        "running": tables.running(study),
        "footpaths": tables.footpaths(study),
        "paper": [part for table in of_the_paper(study) for part in table.parts()],
        "settings": tables.settings(study),
        "facts": site_facts(study),
        "notes": warnings_first(study.layers["notes"]),
    }


def _drawings(study: StudyData) -> dict[str, Any]:
    sheet, edges = Sheet.around(study), bar_edges(study)
    views = plan_views(study, sheet)
    return {
        "walk_classes": scheme.walk_classes(study.number("within")),
        "on_earth": study.ground.on_earth,
        "sheet": sheet,
        "base": base_map(study, sheet),
        "views": views,
        "any_unserved": bool(study.layers["homes"].walk_m.isna().any()),
        "any_for_comparison": not study.layers["plans"].kind.isin(SEARCHED).all(),
        "kinds": set(study.layers["plans"].kind),
        "most_routes": max(len(view["routes"]) for view in views.plans.values()),
        "axis_labels": (minutes_label(study), access_label(study)),
        "labels": list(figures(study, study.plan(), 0)),
        "bars": list(zip(edges, class_of(study, edges), strict=True)),
        "charts": charts(study),
        "count_colours": count_colours(study),
        "data": _for_scripts(study, sheet, views),
    }


def _for_scripts(study: StudyData, sheet: Sheet, views: Views) -> dict[str, Any]:
    homes, plans = study.layers["homes"], study.layers["plans"].sort_values(["cost_m", "n_stops"])
    searched = plans.kind.isin(SEARCHED)
    series = {counted(n_stops, "stop"): own for n_stops, own in plans[searched].groupby("n_stops").plan_id}
    series["For comparison"] = plans.plan_id[~searched]
    return {
        **vars(views),
        "chosen": int(study.plan().plan_id),
        "series": {label: plan_ids.tolist() for label, plan_ids in series.items() if len(plan_ids)},
        "costs": dict(zip(plans.plan_id, plans.cost_m.round().astype(int), strict=True)),
        "widthM": sheet.width_m,
        "homeIds": homes.source_id.fillna("").tolist(),
        "dwellings": [f"{count:,.1f}".removesuffix(".0") for count in homes.dwellings],
    }


def _assets(scripts: Iterable[str]) -> dict[str, str]:
    folder = files("stopsfirst.write.report") / "assets"
    style, script = ("\n".join((folder / name).read_text("utf-8") for name in names) for names in (_STYLES, scripts))
    return {
        "style": style,
        "script": script,
        "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    }
