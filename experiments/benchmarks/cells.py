"""Each cell's values against `pixel_areas`, and the page of globes: its size, speed and cost."""

import os
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from harness import SCHEMES, best_of, report_limit, row, seconds

import skygrids as sg
from skygrids.metrics.quantities import QUANTITIES

_TURN = """async canvas => {
  const began = performance.now();
  for (let frame = 0; frame < 120; frame++) {
    canvas.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowLeft" }));
    await new Promise(requestAnimationFrame);
  }
  return (performance.now() - began) / 120;
}"""
_COMPARE = "import skygrids.cli, skygrids.runner.plan as plan; {}; skygrids.cli.main()"


def cell_values() -> None:
    for scheme in (*SCHEMES, "ivea", "fibonacci", "octahedral", "lonlat", "eq"):
        grid, huge = sg.grid(scheme, npix=1e7), sg.grid(scheme, npix=1e9)
        works = [partial(sg.cell_values, grid, name) for name in QUANTITIES]
        areas, *times = best_of(2, partial(sg.pixel_areas, grid), *works)
        slowest = f"the slowest quantity of 10⁷ cells over `pixel_areas`, {scheme}"
        report_limit(slowest, max(times) / areas, 3, "×")
        pixels = np.linspace(0, huge.npix - 1, 5).astype(int)
        took = max(seconds(partial(sg.cell_values, huge, name, pixels)) for name in QUANTITIES)
        report_limit(f"the slowest quantity of five cells of 10⁹, {scheme}", took, 1, "s")


def globes() -> None:
    if not (chromium := shutil.which("chromium")):
        row("the page of globes needs chromium", "", "", "", "")
        return
    from playwright.sync_api import sync_playwright

    grids = {scheme: sg.grid(scheme, npix=5e4) for scheme in SCHEMES}
    grids["random points"] = sg.PointSet(np.random.default_rng(0).normal(size=(50_000, 3)))
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        options = ["--disable-gpu", "--disable-background-networking"]
        page = playwright.chromium.launch(executable_path=chromium, args=options).new_page()
        for name, grid in grids.items():
            sg.view(grid).save(path := Path(folder, "globes.html"))
            page.goto(path.as_uri())
            frame = page.locator(".globe").evaluate(_TURN)
            size = path.stat().st_size / 1e6
            report_limit(
                f"a page of 50,000 cells, {name}", size, 5, "MB", f", {frame:.0f} ms a frame"
            )


def report_globes() -> None:
    """`skygrids compare`, against the same with no globes to turn in its report."""
    with tempfile.TemporaryDirectory() as scratch:

        def compare(change: str, cache: str) -> None:
            out = tempfile.mkdtemp(dir=scratch)
            command = [sys.executable, "-c", _COMPARE.format(change), "compare", "--out", out]
            environment = os.environ | {"NUMBA_CACHE_DIR": f"{scratch}/{cache}"}
            environment["OPENBLAS_NUM_THREADS"] = "1"  # as the command sets it, before NumPy loads
            subprocess.run(command, env=environment, check=True, capture_output=True)

        runs = partial(compare, "pass", "with"), partial(compare, "plan.MOST_VIEWED = 0", "without")
        for state, repeats in (("first use", 1), ("kernels compiled", 5)):
            ours, plain = best_of(repeats, *runs)
            report_limit(f"`compare` with its globes over without, {state}", ours / plain, 1.1, "×")
