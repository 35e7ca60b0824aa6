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
from stopsfirst.study.advising.summary import headline
from stopsfirst.study.record import StudyData
from stopsfirst.write import scheme
from stopsfirst.write.shown import home_classes, home_shapes, new_paths, plan_name

if TYPE_CHECKING:
    import folium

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
    _add_key(drawn, key, study.run["credit"])
    if onto is None:
        folium.LayerControl().add_to(drawn)
    if onto is None and "location" not in options:
        seen = pd.concat([study.layers[name].geometry for name in ("homes", "entry")])
        west, south, east, north = seen.to_crs(4326).total_bounds.tolist()
        drawn.fit_bounds([[south, west], [north, east]])
    return drawn


def _add_site(drawn: folium.Map, study: StudyData) -> list[tuple[str, str]]:
    roads, key = study.layers["roads"], []
    for name, own, style in (
        ("Road open to buses", roads[roads.bus != "none"], {"weight": 3}),
        ("Footpath or lane", roads[(roads.bus == "none") & roads.walk], {"weight": 1.5, "dashArray": "4 4"}),
    ):
        _add(drawn, name, own, own["name"].fillna("").replace("", "No name"), color=scheme.FOOTPATH, **style)
    for label, colour, homes in home_classes(study, home_shapes(study)):
        tips = [_home_tip(home) for home in homes.itertuples()]
        _add(drawn, label, homes, tips, color="#555B61", weight=0.5, fillColor=colour, fillOpacity=0.85)
        key.append((label, colour))
    entry = study.layers["entry"]
    _add(drawn, "Entry", entry, ["Entry"], color=scheme.STOP, fillColor="white", fillOpacity=1, radius=7)
    return key


def _home_tip(home: Any) -> str:
    start = f"Home {home.source_id}: {counted(home.dwellings, 'dwelling')}"
    return start if pd.isna(getattr(home, "walk_m", None)) else f"{start}, {home.walk_m:,.0f} m to stop {home.stop_seq}"


def _add_candidates(drawn: folium.Map, study: StudyData) -> list[tuple[str, str]]:
    candidates = study.layers["candidates"]
    tips = [f"Candidate {row.candidate_id}: {row.name}" for row in candidates.itertuples()]
    _add(drawn, "Candidates", candidates, tips, color="white", weight=1, fillColor=scheme.STOP, fillOpacity=1)
    return [("Candidate for a stop", scheme.STOP)]


def _add_plan(drawn: folium.Map, study: StudyData) -> list[tuple[str, str]]:
    import folium

    layers, paths, key = study.layers, new_paths(study), [("Bus route", scheme.ROUTE)]
    tip = f"{plan_name(study.plan())}. {headline(study)}"
    _add(drawn, "Bus route", layers["route"], [tip], color=scheme.ROUTE, weight=4)
    for label, colour, shapes in (
        ("U-turn", scheme.WARNING, layers.get("u_turns", gpd.GeoSeries())),
        ("Suggested footpath", scheme.NEW_PATH, paths),
    ):
        if len(shapes):
            _add(drawn, label, shapes, [label] * len(shapes), color=colour, weight=5, fill=False, radius=14)
            key.append((label, colour))
    stops = folium.FeatureGroup("Stops").add_to(drawn)
    for stop in layers["stops"].to_crs(4326).itertuples():
        disc = f'<div style="{_DISC}background:{scheme.STOP};color:white;text-align:center">{stop.seq}</div>'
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


def _add_key(drawn: folium.Map, key: list[tuple[str, str]], credit: str) -> None:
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
