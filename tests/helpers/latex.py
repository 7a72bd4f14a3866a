"""Typesetting a run's outputs as an author would."""

import os
import shutil
import subprocess

import pytest


def typeset(folder, body, kind="revtex4-2", packages="booktabs"):
    """The log. Both classes set two columns. CI sets SKYGRIDS_TEST_PROGRAMS; then none skips."""
    has_class = shutil.which("kpsewhich") and not subprocess.call(["kpsewhich", f"{kind}.cls"])
    if not has_class and not os.environ.get("SKYGRIDS_TEST_PROGRAMS"):
        pytest.skip(f"pdflatex with the class {kind} is not installed")
    options = "[aps,prd,twocolumn]" if kind == "revtex4-2" else "[twocolumn]"
    page = r"\textwidth=7.1in \textheight=9.3in" * (kind == "article")
    (folder / "paper.tex").write_text(
        rf"\documentclass{options}{{{kind}}}\usepackage{{{packages}}}{page}"
        rf"\begin{{document}}{body}\end{{document}}",
        encoding="utf-8",
    )
    command = ["pdflatex", "-halt-on-error", "paper"]
    done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True)
    log = (folder / "paper.log").read_text(encoding="latin-1")
    assert done.returncode == 0, log[-2000:]
    return log
