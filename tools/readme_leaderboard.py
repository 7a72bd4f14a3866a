"""Write the leaderboard's results into the README and the manual. `make all-figures` runs this."""

import csv
import re
from pathlib import Path

from skygrids.grids.specs import group_of
from skygrids.metrics.catalogue import METRICS

Row = dict[str, str]

ROOT = Path(__file__).parent.parent
README_COLUMNS = {
    "covering_radius": "Worst distance",
    "native_area_std": "Area spread",
    "native_compactness_mean": "Compactness",
    "bandlimit": "Bandlimit",
    "exact_degree": "Exact degree",
    "sobolev_error": "Sobolev error",
}
TOPICS = {
    "Distances": ("covering_radius", "mean_distance", "rms_distance", "separation", "mesh_ratio"),
    "Areas": tuple(name for name in METRICS if "area" in name),
    "Shapes": (
        *(name for name in METRICS if "compactness" in name),
        "centroid_offset",
        "laplacian_error",
    ),
}
OTHER_TOPIC = "Integration and energy"


def sizes() -> dict[str, list[Row]]:
    """Each label's smallest grid, and its largest."""
    by_label: dict[str, list[Row]] = {}
    with (ROOT / "figures/leaderboard/results.csv").open(encoding="utf-8") as stream:
        for row in csv.DictReader(stream):
            by_label.setdefault(row["label"], []).append(row)
    ordered = [sorted(rows, key=lambda row: int(row["npix"])) for rows in by_label.values()]
    return {"smallest": [rows[0] for rows in ordered], "largest": [rows[-1] for rows in ordered]}


def _column(rows: list[Row], name: str) -> list[str]:
    """Scaled values, with the best in bold and a dash for what was not measured."""
    metric, digits = METRICS[name], 4 if name.endswith(("std", "energy")) else 3
    texts = [
        f"{metric.scaled(float(row[name]), int(row['npix'])):.{digits}f}" if row[name] else ""
        for row in rows
    ]
    best = max(filter(None, texts), key=lambda text: metric.better * float(text), default=None)
    return [f"**{text}**" if text == best else text or "–" for text in texts]


def table(rows: list[Row], headings: dict[str, str]) -> str:
    lines = [["Scheme", "N", *headings.values()], [":--", *["--:"] * (len(headings) + 1)]]
    family = None
    for row, *cells in zip(rows, *(_column(rows, name) for name in headings), strict=True):
        if family != (family := group_of(row["scheme"])):
            lines.append([f"*{family}*", *[""] * (len(headings) + 1)])
        lines.append([row["label"], f"{int(row['npix']):,}", *cells])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def manual_tables() -> str:
    parts = []
    for size, rows in sizes().items():
        parts.append(f"## Each scheme's {size} grid\n")
        placed = {name for names in TOPICS.values() for name in names}
        others = tuple(name for name in METRICS if name in rows[0] and name not in placed)
        for topic, names in (TOPICS | {OTHER_TOPIC: others}).items():
            parts += [f"### {topic}\n", table(rows, {name: METRICS[name].title for name in names})]
    return "\n".join(parts)


def _write(page: Path, tables: str) -> None:
    text, count = re.subn(
        r"(?s)(<!-- leaderboard -->\n).*(<!-- end of leaderboard -->)",
        lambda marks: f"{marks[1]}\n{tables}\n{marks[2]}",
        page.read_text(encoding="utf-8"),
    )
    if not count:
        raise SystemExit(f"{page} lacks the comments that mark the leaderboard's place")
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    _write(ROOT / "README.md", table(sizes()["smallest"], README_COLUMNS))
    _write(ROOT / "docs/leaderboard.md", manual_tables())
