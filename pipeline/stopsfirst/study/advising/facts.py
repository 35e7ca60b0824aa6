"""A site and its notes, in a few lines."""

from __future__ import annotations

import pandas as pd

from stopsfirst.notes import counted
from stopsfirst.study.record import StudyData


def site_facts(site: StudyData) -> dict[str, str]:
    """Describe a site in a few labelled lines."""
    homes, roads, ground = site.layers["homes"], site.layers["roads"], site.ground
    entry = site.layers["entry"].geometry.iloc[0]
    if ground.crs is not None and ground.on_earth:
        crs = (
            f"{':'.join(ground.crs.to_authority() or ())} {ground.crs.name}; unit: {ground.crs.axis_info[0].unit_name}"
        )
    else:
        crs = f"none, a local grid; unit: {ground.unit_m:g} m"
    candidates = site.layers["candidates"]
    needing = candidates.needs_works.sum() if "needs_works" in candidates else 0
    closed = f", of which {needing:,} would need works" if needing else ""
    km = {name: roads.length_m[own].sum() / 1000 for name, own in (("bus", roads.bus != "none"), ("walk", roads.walk))}
    return {
        "CRS": crs.strip(),
        "Homes": f"{len(homes):,}, with {counted(homes.dwellings.sum(), 'dwelling')}",
        "Roads": f"{counted(len(roads), 'link')}: {km['bus']:.1f} km for a bus, {km['walk']:.1f} km to walk",
        "Candidates": f"{len(candidates):,}{closed}, with U-turns set to {site.run['u_turns']}",
        "Entry": ground.describe(ground.to_metres(entry)),
        "Ringness": f"{site.number('ringness'):.2f}",
        "Straightness": f"{site.number('straightness'):.2f}",
    }


def note_lines(notes: pd.DataFrame) -> list[tuple[str, str]]:
    """Sum up notes as (level, line): located notes of one kind in one line, and each of the others in its own."""
    lines = []
    for (level, _), alike in notes.groupby(["level", "code"], sort=False):
        located = alike.message[alike.geometry.notna()]
        lines += [(level, message) for message in alike.message[alike.geometry.isna()].unique()]
        if len(located):
            lines.append((level, f"{len(located):,} places, such as: " * (len(located) > 1) + located.iloc[0]))
    return lines


def warnings_first(notes: pd.DataFrame) -> list[tuple[str, str]]:
    """Return `note_lines` with the warnings at the top."""
    return sorted(note_lines(notes), key=lambda note: note[0] != "warning")
