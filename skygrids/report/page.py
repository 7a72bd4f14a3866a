"""The report: one HTML file that needs no other."""

import base64
import json
from importlib.resources import files
from typing import Any

import jinja2
from astropy.table import Table

from skygrids.metrics.catalogue import METRICS
from skygrids.report import claims, tables, verdict
from skygrids.report.headlines import headlines
from skygrids.report.series import metrics_in
from skygrids.runner.results import Results


def render_page(
    results: Results, shown: dict[str, tables.TextTable], figures: list[tuple[str, bytes]]
) -> str:
    """From tables by name, and figures as (caption, PNG)."""
    template = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.from_string(template).render(
        signature=tables.SIGNATURE,
        experiment=results.experiment,
        missing=results.missing,
        contests=[_contest(rows) for rows in verdict.contests(results.table)],
        figures=[
            (caption, base64.b64encode(png).decode(), _width(png)) for caption, png in figures
        ],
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


def _contest(rows: Table) -> dict[str, Any]:
    return {
        "headlines": headlines(rows),
        "verdicts": verdict.verdicts(rows),
        "sizes": [(row["label"], f"{row['npix']:,}") for row in rows],
        "sets": [row["label"] for row in rows if row["scheme"] == "points"],
        "unlike": max(rows["npix"]) > verdict.UNLIKE * min(rows["npix"]),
    }


def _width(png: bytes) -> int:
    """In CSS pixels: half the image's own, which its header holds."""
    return int.from_bytes(png[16:20]) // 2
