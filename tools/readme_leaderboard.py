"""Copy figures/leaderboard/results.csv into the README's table. `make all-figures` runs this."""

import csv
import re
from pathlib import Path

from skygrids.metrics.catalogue import METRICS

ROOT = Path(__file__).parent.parent
HEADINGS = {
    "covering_radius": "Worst",
    "mean_distance": "Mean",
    "rms_distance": "RMS",
    "separation": "Sep.",
    "mesh_ratio": "Mesh",
    "area_min": "Area min",
    "area_max": "max",
    "area_std": "std",
    "native_area_min": "Native min",
    "native_area_max": "max",
    "native_area_std": "std",
    "compactness_min": "Compact min",
    "compactness_mean": "mean",
    "bandlimit": "Band",
    "sobolev_error": "Sobolev",
}


def table() -> str:
    with (ROOT / "figures/leaderboard/results.csv").open(encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    lines = [["Scheme", "N", *HEADINGS.values()], [":--", *["--:"] * (len(HEADINGS) + 1)]]
    for size in (rows[::2], rows[1::2]):
        columns = []
        for name in HEADINGS:
            metric = METRICS[name]
            values = [float(row[name]) * int(row["npix"]) ** metric.power for row in size]
            texts = [f"{value:.{4 if name.endswith('std') else 3}f}" for value in values]
            best = max(texts, key=lambda text: METRICS[name].better * float(text))
            columns.append([f"**{text}**" if text == best else text for text in texts])
        for row, *cells in zip(size, *columns, strict=True):
            lines.append([row["label"], f"{int(row['npix']):,}", *cells])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


if __name__ == "__main__":
    readme = ROOT / "README.md"
    text = readme.read_text(encoding="utf-8")
    readme.write_text(re.sub(r"\| Scheme \| N \|.*\n(\|.*\n)*", table(), text), encoding="utf-8")
