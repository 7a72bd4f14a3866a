"""Harmonic transforms against healpy's, and what leaving HEALPix would gain and cost."""

import csv
import math
from functools import partial

import healpy
import numpy as np
from harness import ROOT, best_of, report_limit, report_ratio, row, seconds, threads

import skygrids as sg

_GOAL, _TIMED = 2048, 256  # nsides
_MARGIN = 1.02  # in N, so that a grid rounded to its scheme's sizes still reaches the degree


def _random_alm(lmax: int) -> np.ndarray:
    alm = np.random.default_rng(0).normal(size=(healpy.Alm.getsize(lmax), 2)).view(complex)[:, 0]
    alm[: lmax + 1].imag = 0
    return alm


def _fit_anew(spec: str, values: np.ndarray, lmax: int) -> np.ndarray:
    """On a grid that remembers nothing."""
    return sg.map2alm(sg.grid(spec), values, lmax)


@threads(2)
def transforms() -> None:
    alm = _random_alm(lmax := 1024)
    synthesis = partial(healpy.alm2map, alm, 512)
    analysis = partial(healpy.map2alm, synthesis(), lmax, iter=8)
    for scheme in ("icosahedron", "quadcube"):
        grid = sg.grid(scheme, npix=3e6)
        values = sg.alm2map(grid, alm)
        error = abs(sg.map2alm(grid, values, lmax) - alm).max()
        works = partial(_fit_anew, grid.spec, values, lmax), partial(sg.map2alm, grid, values, lmax)
        first, second, peer = best_of(3, *works, analysis)
        report_ratio(f"`map2alm` to {error:.0e}, {scheme}", first, peer, 1 / 1.5)
        report_ratio(f"a second map, {scheme}", second, peer, 1)
        report_ratio(
            f"`alm2map`, {scheme}", *best_of(7, partial(sg.alm2map, grid, alm), synthesis), 1 / 2.5
        )


def stable_degrees() -> None:
    for npix, limit in ((1e5, 10), (1e6, 120)):
        for scheme in ("icosahedron", "quadcube", "healpix"):
            took = seconds(partial(sg.measure, sg.grid(scheme, npix=npix), ["stable_degree"]))
            report_limit(f"`stable_degree` of {npix:.0e} pixels, {scheme}", took, limit, "s")


@threads(2)
def leaving_healpix() -> None:
    """Each scheme follows the power law of its two largest grids in `experiments/harmonics.toml`."""
    measured: dict[str, list[dict[str, str]]] = {}
    with (ROOT / "figures/harmonics/results.csv").open(encoding="utf-8") as stream:
        for one in csv.DictReader(stream):
            measured.setdefault(one["scheme"], []).append(one)

    def law(scheme: str, given: str, value: float, wanted: str) -> float:
        x, y = (
            np.log([float(one[key]) for one in measured[scheme][-2:]]) for key in (given, wanted)
        )
        return math.exp(np.polyval(np.polyfit(x, y, 1), math.log(value)))

    goal, lmax = (
        law("healpix", "npix", 12 * nside**2, "stable_degree") for nside in (_GOAL, _TIMED)
    )
    lmax = int(lmax)
    alm = _random_alm(lmax)
    analysis = partial(healpy.map2alm, healpy.alm2map(alm, _TIMED), lmax, iter=8)
    row(
        f"for l = {goal:.0f}: scheme",
        "N",
        "worst-case distance",
        f"`map2alm` to l = {lmax} over healpy's",
        f"error; healpy's is {abs(analysis() - alm).max():.0e}",
    )
    for scheme, (*_, one) in measured.items():
        npix = law(scheme, "stable_degree", goal, "npix")
        distance = law(scheme, "npix", npix, "covering_radius")
        grid = sg.grid(scheme, npix=_MARGIN * law(scheme, "stable_degree", lmax, "npix"))
        values = sg.alm2map(grid, alm)
        error = abs(sg.map2alm(grid, values, lmax) - alm).max()
        works = partial(_fit_anew, grid.spec, values, lmax), partial(sg.map2alm, grid, values, lmax)
        first, second, peer = best_of(2, *works, analysis)
        times = f"{first / peer:.1f}, then {second / peer:.1f}"
        row(
            one["label"],
            f"{npix / 1e6:.1f} million",
            f"{60 * math.degrees(distance):.2f}′",
            times,
            f"{error:.0e}",
        )
