"""A site or a plan as a folium map."""

from __future__ import annotations

import html
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd
import shapely
from jinja2 import Template

from stopsfirst.errors import InputError, import_extra
from stopsfirst.notes import counted
from stopsfirst.study.advising.headline import headline
from stopsfirst.study.record import StudyData
from stopsfirst.write import scheme
from stopsfirst.write.classes import home_classes, home_shapes, street_classes
from stopsfirst.write.shown import ends, new_paths, plan_name, route_numbers, works_of

if TYPE_CHECKING:
    import folium

Key = list[tuple[str, str]]
"""The label and colour of each line of the legend."""

_PIXELS_PER_PT = 1.5
_DEGREES_KEPT = 6
"""A tenth of a metre."""
_DISC = "width:22px;height:22px;border-radius:50%;border:1px solid white;font:bold 12px/20px sans-serif;"
_KEY_CONTROL = """
{% macro script(this, kwargs) %}
Object.assign(L.control({position: "bottomleft"}), {
    onAdd() {
        const key = L.DomUtil.create("div");
        key.style.cssText = "background:white;padding:6px 10px;font:12px/18px sans-serif;border-radius:4px";
        key.innerHTML = {{ this.rows | tojson }};
        return key;
    },
}).addTo({{ this._parent.get_name() }});
{% endmacro %}
"""


def web_map(study: StudyData, onto: folium.Map | None, options: dict[str, Any]) -> folium.Map:
    """Draw the layers on a new map, or on the caller's."""
    if not study.ground.on_earth:
        raise InputError(
            "This site is on a local grid, so it has no place on a web map. "
            "Draw it with plot(), or read it with its coordinate system as crs."
        )
    import_extra("folium", "notebooks", "A web map")
    import folium

    if onto is not None and (options or not isinstance(onto, folium.Map)):
        raise InputError("m has to be a folium map, and takes no other options. Give them to folium.Map instead.")
    drawn = folium.Map(**{"control_scale": True, **options}) if onto is None else onto
    key = _add_site(drawn, study) + (
        _add_plan(drawn, study) if "plans" in study.layers else _add_candidates(drawn, study)
    )
    for label, end in ends(study).items():
        colour = scheme.EXIT if label == "Exit" else "white"
        _add(drawn, label, end, [label], color=scheme.STOP, fillColor=colour, fillOpacity=1, radius=7)
    _add_key(drawn, key, study.run["credit"])
    if onto is None:
        folium.LayerControl().add_to(drawn)
    if onto is None and "location" not in options:
        seen = pd.concat([layer.geometry for layer in (study.layers["homes"], *ends(study).values())])
        west, south, east, north = seen.to_crs(4326).total_bounds.tolist()
        drawn.fit_bounds([[south, west], [north, east]])
    return drawn


def _add_site(drawn: folium.Map, study: StudyData) -> Key:
    key = []
    for _, street, links in street_classes(study.layers["roads"]):
        style = {"color": street.colour, "weight": _PIXELS_PER_PT * street.width_pt, "dashArray": "4 4" * street.dashed}
        _add(drawn, street.label, links, links["name"].fillna("").replace("", "No name"), **style)
        key.append((street.label, street.colour))
    for label, colour, homes in home_classes(study, home_shapes(study)):
        tips = [_home_tip(home) for home in homes.itertuples()]
        _add(drawn, label, homes, tips, color="#555B61", weight=0.5, fillColor=colour, fillOpacity=0.85)
        key.append((label, colour))
    if len(existing := study.layers.get("existing_stops", gpd.GeoDataFrame())):
        tips = [
            f"{stop.name or 'Existing stop'} ({stop.mode}), within {stop.within_m:,.0f} m"
            for stop in existing.itertuples()
        ]
        _add(
            drawn,
            "Existing stop",
            existing,
            tips,
            color="white",
            fillColor=scheme.EXISTING_STOP,
            fillOpacity=1,
            radius=5,
            weight=1,
        )
        key.append(("Existing stop", scheme.EXISTING_STOP))
    return key


def _home_tip(home: Any) -> str:
    start = f"Home {home.source_id}: {counted(home.dwellings, 'dwelling')}"
    if pd.isna(getattr(home, "walk_m", None)):
        return start
    stop = f"the existing stop {home.served_by}" if pd.isna(home.stop_seq) else f"stop {home.stop_seq}"
    return f"{start}, {home.walk_m:,.0f} m to {stop}"


def _add_candidates(drawn: folium.Map, study: StudyData) -> Key:
    candidates = study.layers["candidates"]
    tips = [f"Candidate {row.candidate_id}: {row.name}" for row in candidates.itertuples()]
    _add(drawn, "Candidates", candidates, tips, color="white", weight=1, fillColor=scheme.STOP, fillOpacity=1)
    return [("Candidate for a stop", scheme.STOP)]


def _add_plan(drawn: folium.Map, study: StudyData) -> Key:
    import folium

    layers, plan, key = study.layers, study.plan(), []
    routes = pd.concat([layers[name] for name in ("route", "return_trip") if name in layers], ignore_index=True)
    several = len(layers["route"]) > 1
    for route_no, lines in routes.groupby(route_numbers(routes)):
        label, colour = f"Route {route_no}" if several else "Bus route", scheme.route_colour(route_no)
        tip = f"{label}: {lines.minutes.iloc[0]:.0f} minutes" if several else f"{plan_name(plan)}. {headline(study)}"
        # Each is narrower than the last, so that a street shows all that share it.
        weight = 4 + 2 * min(len(layers["route"]) - route_no, 3)
        _add(drawn, label, lines, [tip, f"{label}, on its way back"][: len(lines)], color=colour, weight=weight)
        key.append((label, colour))
    works = works_of(study, plan.plan_id)
    needs = [f"{work.caption}: {work.where} ({counted(work.dwellings, 'dwelling')})" for work in works.itertuples()]
    for label, colour, shapes, tips, radius in (
        ("U-turn", scheme.WARNING, layers.get("u_turns", gpd.GeoSeries()), [], 14),
        ("Works", scheme.WORKS, works, needs, 20),
        ("Suggested footpath", scheme.NEW_PATH, new_paths(study), [], 0),
    ):
        if len(shapes):
            _add(drawn, label, shapes, tips or [label] * len(shapes), color=colour, weight=5, fill=False, radius=radius)
            key.append((label, colour))
    stops = folium.FeatureGroup("Stops").add_to(drawn)
    for stop, route_no in zip(layers["stops"].to_crs(4326).itertuples(), route_numbers(layers["stops"]), strict=True):
        colour = scheme.route_colour(route_no)
        disc = f'<div style="{_DISC}background:{colour};color:white;text-align:center">{stop.seq}</div>'
        folium.Marker(
            (stop.geometry.y, stop.geometry.x),
            icon=folium.DivIcon(disc, icon_size=(22, 22), icon_anchor=(11, 11)),
            tooltip=_as_text(f"Stop {stop.seq}: {stop.name} ({counted(stop.dwellings, 'dwelling')})"),
        ).add_to(stops)
    return key


def _add(drawn: folium.Map, name: str, layer: Any, tips: Any, **style: Any) -> None:
    """Add a layer that can be switched off, with a tip for each feature."""
    import folium

    if not len(layer):
        return
    shapes = shapely.transform(layer.geometry.to_crs(4326).to_numpy(), lambda xy: xy.round(_DEGREES_KEPT))
    features = gpd.GeoDataFrame({"tip": [_as_text(tip) for tip in tips]}, geometry=shapes)
    folium.GeoJson(
        features.to_geo_dict(),
        name=name,
        style_function=lambda _: style,
        marker=folium.CircleMarker(radius=4, fill=True),
        tooltip=folium.GeoJsonTooltip(["tip"], labels=False),
    ).add_to(drawn)


def _add_key(drawn: folium.Map, key: Key, credit: str) -> None:
    import folium

    element: Any = folium.MacroElement
    rows = [f'<span style="color:{colour};text-shadow:0 0 1px #555">&#9632;</span> {label}' for label, colour in key]
    rows += [f"<small>{_as_text(credit)}</small>"] if credit else []
    control = element()
    control._template, control.rows = Template(_KEY_CONTROL), "<br>".join(rows)
    control.add_to(drawn)


def _as_text(text: str) -> str:
    """Escape text for HTML, and for the Jinja templates and JavaScript strings that folium passes it through."""
    return html.escape(text).translate({ord(letter): f"&#{ord(letter)};" for letter in "{}`$\\"})
