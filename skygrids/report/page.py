"""The report: one HTML file that needs no other."""

import base64
import json
from importlib.resources import files
from typing import Any

import jinja2

from skygrids.metrics.catalogue import METRICS
from skygrids.report import claims, tables, verdict, view
from skygrids.report.catalogue import MOST_TOGETHER, NEEDS
from skygrids.report.contests import Contest, contests
from skygrids.report.headlines import headlines
from skygrids.report.series import metrics_in
from skygrids.runner.results import Results


def render_page(
    results: Results, shown: dict[str, tables.TextTable], figures: dict[str, tuple[str, bytes]]
) -> str:
    """From tables by name, and figures by name as (caption, PNG)."""
    template = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    pictures = {
        stem: (caption, base64.b64encode(png).decode(), _width(png))
        for stem, (caption, png) in figures.items()
    }
    has_many = len(set(results.table["label"])) > MOST_TOGETHER
    return environment.from_string(template).render(
        signature=tables.SIGNATURE,
        experiment=results.experiment,
        missing=results.missing,
        contests=[_contest(contest) for contest in contests(results.table)],
        lead=pictures.pop("leaderboard", None) if has_many else None,
        globes=_globes(results),
        wants_globes=any(NEEDS[name].has_view for name in results.experiment["figures"]),
        figures=pictures.values(),
        tables=shown,
        claims_rule=claims.RULE,
        definitions={name: METRICS[name] for name in metrics_in(results.table)},
        versions=results.versions,
        inputs={
            row["spec"]: row["file_sha256"]
            for row in results.description["rows"]
            if row["file_sha256"]
        },
        settings=json.dumps(results.experiment, indent=1, ensure_ascii=False),
    )


def _globes(results: Results) -> str:
    found = [(row["label"], globe) for row, globe in results.pictures["view"]]
    return view.embedded(view.of_grids(found, results.experiment.get("quantity"))) if found else ""


def _contest(contest: Contest) -> dict[str, Any]:
    rows = contest.rows
    return {
        "headlines": headlines(rows),
        "verdicts": verdict.verdicts(rows),
        "sizes": [(row["label"], f"{row['npix']:,}") for row in rows],
        "sets": contest.own_labels or [f"N = {contest.sizes}"],
        "notes": contest.notes,
    }


def _width(png: bytes) -> int:
    """In CSS pixels: half the image's own, which its header holds."""
    return int.from_bytes(png[16:20]) // 2
