"""Writing a run's tables and figures into its folder, beside whatever else is there."""

import functools
import hashlib
import importlib.metadata
import json
from collections.abc import Iterable
from pathlib import Path

from skygrids.formats.files import write_bytes
from skygrids.report import claims, latex, summary, tables
from skygrids.report.catalogue import FIGURES, drawings
from skygrids.report.contests import contests
from skygrids.report.slopes import slopes_table
from skygrids.runner.results import Results
from skygrids.runner.store import Store
from skygrids.support.errors import InputError


def _file_names(figures: Iterable[str]) -> list[str]:
    stems = [drawing.stem for drawing in drawings(list(figures))]
    names = ["results.csv", "results.md", "results.tex", "report.html"]
    names += ["summary.md", "summary.tex"]
    names += ["claims.md", "claims.tex"] if "claims" in stems else []
    return names + [f"{stem}.{kind}" for stem in stems for kind in ("pdf", "png")]


def _is_ours(path: Path) -> bool:
    if not path.is_file():
        return False
    content = path.read_bytes()
    if path.suffix == ".csv":
        head = content.partition(b"\n")[0].rstrip()
        return head.startswith(b"scheme,spec,npix,") and head.endswith(b",weights,label")
    return tables.SIGNATURE.encode() in content


def check_folder(out: Path, figures: Iterable[str]) -> None:
    """Refuse to replace any file that skygrids did not write."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file; --out takes a folder")
    for path in (out / name for name in _file_names(figures)):
        if path.exists() and not _is_ours(path):
            raise InputError(f"{path} was not written by skygrids; move it, or use another --out")


@functools.cache
def _code_digest() -> str:
    package = Path(__file__).parent.parent
    paths = sorted(p for kind in ("py", "html", "js", "css") for p in package.rglob(f"*.{kind}"))
    digest = hashlib.sha256(importlib.metadata.version("matplotlib").encode())
    for path in paths:
        digest.update(path.read_bytes())
    return digest.hexdigest()


def _recipe(results: Results) -> str:
    """Changes with anything that the outputs are made from."""
    parts = [results.description, results.checksums, _code_digest()]
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _is_intact(path: Path, digest: str) -> bool:
    return path.is_file() and _digest(path.read_bytes()) == digest


def are_current(results: Results, store: Store) -> bool:
    """Whether the folder holds just what `write_outputs` would write."""
    record = store.outputs()
    return record.get("recipe") == _recipe(results) and all(
        _is_intact(store.out / name, digest) for name, digest in record["files"].items()
    )


def _make_files(results: Results) -> dict[str, bytes]:
    from skygrids.report.figures import draw_figures
    from skygrids.report.layout import NARROW
    from skygrids.report.page import render_page

    shown = {"results": tables.scaled_table(results.table)}
    if "claims" in results.experiment["figures"]:
        shown["claims"] = claims.claims_table(results.table)
    texts = {"results.csv": tables.to_csv(results.table)}
    for stem, table in shown.items():
        texts |= {f"{stem}.md": tables.to_markdown(table), f"{stem}.tex": latex.to_latex(table)}
    if slopes := slopes_table(results.table):
        shown["slopes"] = slopes
        texts["results.md"] = tables.to_markdown(shown["results"], slopes)
    is_narrow = (results.experiment.get("width") or NARROW) < NARROW
    most = summary.MOST_IN_A_COLUMN if is_narrow else summary.MOST_METRICS
    summaries = [
        summary.summary_table(contest, results.experiment["threshold"], most)
        for contest in contests(results.table)
    ]
    texts["summary.md"] = tables.to_markdown(*summaries)
    texts["summary.tex"] = latex.to_fitted_latex(summaries, is_narrow)
    files, figures = {name: text.encode() for name, text in texts.items()}, {}
    for stem, caption, drawn in draw_figures(results):
        files |= {f"{stem}.{kind}": content for kind, content in drawn.items()}
        figures[stem] = caption, drawn["png"]
    files["report.html"] = render_page(results, shown, figures).encode(errors="replace")
    return files


def _left_by_earlier_runs(store: Store, files: Iterable[str]) -> list[Path]:
    """What a record vouches for, unedited; or, where earlier releases kept none, what is signed."""
    record = store.outputs()
    unnamed = [store.out / name for name in _file_names(FIGURES) if name not in files]
    if record:
        return [path for path in unnamed if _is_intact(path, record["files"].get(path.name, ""))]
    return [path for path in unnamed if _is_ours(path)]


def write_outputs(results: Results, store: Store) -> None:
    """All are made first and written under the lock, so a folder holds one run's outputs."""
    files = _make_files(results)
    with store.writing():
        check_folder(store.out, results.experiment["figures"])
        store.put_run(results.description)
        for path in _left_by_earlier_runs(store, files):
            path.unlink()
        for name, content in files.items():
            write_bytes(store.out / name, content)
        digests = {name: _digest(content) for name, content in files.items()}
        store.put_outputs({"recipe": _recipe(results), "files": digests})
