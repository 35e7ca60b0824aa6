"""What Jupyter shows for a site, a study or a comparison."""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence

from stopsfirst.notes import counted
from stopsfirst.study.advising.facts import note_lines, site_facts
from stopsfirst.study.advising.summary import sentences
from stopsfirst.study.comparing.summary import comparison_sentences
from stopsfirst.study.record import StudyData
from stopsfirst.write.changes import measure_rows
from stopsfirst.write.shown import plan_name
from stopsfirst.write.wording import plan_columns

# Jupyter would typeset a name between two dollar signs as a formula.
_FRAME = '<div class="tex2jax_ignore mathjax_ignore">{}</div>'


def site_html(site: StudyData) -> str:
    """Return a site's facts and notes."""
    rows = [
        _tag("tr", _cells("th", [label], "left") + _cells("td", [fact], "left"))
        for label, fact in site_facts(site).items()
    ]
    return _FRAME.format(_tag("table", "".join(rows)) + _notes(site))


def study_html(study: StudyData) -> str:
    """Return a study's answer, the plans that it singles out, and its notes."""
    answer, *rest = map(html.escape, sentences(study))
    plans = study.layers["plans"]
    singled_out = plans[plans.best_access | plans.recommended | plans.chosen | (plans.kind == "with-works")]
    columns = plan_columns(study, singled_out)
    rows = zip((plan_name(plan) for _, plan in singled_out.iterrows()), *columns.values(), strict=True)
    words = _tag("p", "<br>".join([_tag("strong", answer), *rest]))
    return _FRAME.format(words + _table(["", *columns], rows) + _notes(study))


def comparison_html(comparison: StudyData) -> str:
    """Return two plans side by side, who gains and who loses, and the notes."""
    words = _tag("p", "<br>".join(map(html.escape, comparison_sentences(comparison))))
    return _FRAME.format(words + _table(["", "A", "B", "Change"], measure_rows(comparison)) + _notes(comparison))


def failure_html(message: str) -> str:
    """Return why a site cannot be described."""
    return _FRAME.format(_tag("p", html.escape(message)))


def _table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    body = "".join(_tag("tr", _cells("th", row[:1], "left") + _cells("td", row[1:], "right")) for row in rows)
    return _tag("table", _tag("thead", _tag("tr", _cells("th", heading, "right"))) + _tag("tbody", body))


def _notes(study: StudyData) -> str:
    """Show the warnings, and fold the other notes away."""
    lines = note_lines(study.layers["notes"])
    warnings = [f"Warning: {line}" for level, line in lines if level == "warning"]
    others = [line for level, line in lines if level != "warning"]
    folded = _tag("details", _tag("summary", counted(len(others), "note")) + _list(others))
    return (_list(warnings) if warnings else "") + (folded if others else "")


def _list(lines: Iterable[str]) -> str:
    return _tag("ul", "".join(_tag("li", html.escape(line)) for line in lines))


def _cells(tag: str, texts: Sequence[str], align: str) -> str:
    return "".join(f'<{tag} style="text-align:{align}">{html.escape(text)}</{tag}>' for text in texts)


def _tag(name: str, markup: str) -> str:
    return f"<{name}>{markup}</{name}>"
