"""Writing a run's tables and figures into its folder, beside whatever else is there."""

from collections.abc import Iterable
from pathlib import Path

from skygrids.formats.files import write_bytes
from skygrids.report import claims, tables
from skygrids.report.figures import FIGURES, draw_figures
from skygrids.report.page import render_page
from skygrids.runner.results import Results
from skygrids.runner.store import Store
from skygrids.sphere import progress


def _file_names(figures: Iterable[str]) -> list[str]:
    stems = [stem for name in figures for stem in FIGURES[name]]
    names = ["results.csv", "results.md", "results.tex", "report.html"]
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
        raise ValueError(f"{out} is a file; --out takes a folder")
    for path in (out / name for name in _file_names(figures)):
        if path.exists() and not _is_ours(path):
            raise ValueError(f"{path} was not written by skygrids; move it, or use another --out")


def write_outputs(results: Results, store: Store) -> None:
    """All are made first and written under the lock, so a folder holds one run's outputs."""
    names = results.experiment["figures"]
    shown = {"results": tables.scaled_table(results.table)}
    shown |= {"claims": claims.claims_table(results.table)} if "claims" in names else {}
    files = {"results.csv": tables.to_csv(results.table).encode()}
    for stem, table in shown.items():
        files[f"{stem}.md"] = tables.to_markdown(table).encode()
        files[f"{stem}.tex"] = tables.to_latex(table).encode()

    figures, total = [], sum(len(FIGURES[name]) for name in names)
    for stem, caption, drawn in draw_figures(results):
        files |= {f"{stem}.{kind}": content for kind, content in drawn.items()}
        figures.append((caption, drawn["png"]))
        progress.advance("figures", len(figures), total)
    progress.advance("figures", total, total)
    files["report.html"] = render_page(results, shown, figures).encode(errors="replace")

    with store.writing():
        check_folder(store.out, names)
        store.put_run(results.description)
        for name, content in files.items():
            write_bytes(store.out / name, content)
