"""Fit the polynomials that the kernels use, and rewrite skygrids/sphere/coefficients.py.

Run it as `python tools/fit_polynomials.py`. It prints each fit's largest error.
"""

import runpy
from collections.abc import Callable
from pathlib import Path

import mpmath as mp
import numpy as np
from numpy.polynomial.polynomial import polyval2d
from scipy.optimize import newton

PACKAGE = Path(__file__).parent.parent / "skygrids"
GUESS_DEGREE = 8

mp.mp.dps = 50
ROOT3 = mp.sqrt(3)
SIDE = mp.sqrt(9 * mp.tan(mp.pi / 5) ** 2 - 3)
ETA2 = SIDE**2 * ROOT3 / 4 / (mp.pi / 5)
INRADIUS = SIDE / (2 * ROOT3)


def equalized(y: mp.mpf) -> mp.mpf:
    q = mp.sqrt(1 + 4 * y * y)
    return mp.sqrt(ETA2 * 2 / ROOT3 * mp.atan(ROOT3 * (q - 1) / (q + 3)))


def unequalized(y: mp.mpf) -> mp.mpf:
    t = mp.tan(ROOT3 * y * y / (2 * ETA2))
    return mp.sqrt(2 * t * (ROOT3 + t)) / (ROOT3 - t)


def fit_even(function: Callable[[mp.mpf], mp.mpf], limit: mp.mpf) -> tuple[list[float], float]:
    """The shortest Chebyshev fit in x² that is within float64 rounding on [0, limit]."""
    for terms in range(2, 40):
        fit, error = mp.chebyfit(
            lambda square: function(mp.sqrt(max(square, mp.mpf(10) ** -25))),
            [0, (limit * 1.001) ** 2],
            terms,
            error=True,
        )
        if error < 4e-17:
            return [float(c) for c in reversed(fit)], float(error)
    raise RuntimeError("no fit is good enough")


def fit_cube_guess() -> tuple[list[list[float]], float]:
    """Newton's starting point for the inverse of CSC: ξ ≈ X Σ c[i][j] X^2i Y^2j."""
    forward = runpy.run_path(str(PACKAGE / "grids/cube/csc.py"))["FORWARD"]
    nodes = np.cos(np.pi * (np.arange(80) + 0.5) / 160)
    x, y = (axis.ravel() for axis in np.meshgrid(nodes, nodes))
    xi, nu = x, y
    for _ in range(60):
        xi = newton(lambda a, b: a * polyval2d(a * a, b * b, forward) - x, xi, args=(nu,))
        nu = newton(lambda a, b: a * polyval2d(a * a, b * b, forward) - y, nu, args=(xi,))
    lengths = range(GUESS_DEGREE + 1, 0, -1)
    powers = [(i, j) for i, length in enumerate(lengths) for j in range(length)]
    design = np.stack([x ** (2 * i + 1) * y ** (2 * j) for i, j in powers], axis=1)
    fit = np.linalg.lstsq(design, xi)[0]
    rows = np.split(fit, np.cumsum(lengths)[:-1])
    return [row.tolist() for row in rows], float(np.abs(design @ fit - xi).max())


def main() -> None:
    fits = {
        "SIN": ("sin(x)/x in x², to π/4", fit_even(mp.sinc, mp.pi / 4)),
        "COS": ("cos(x) in x², to π/4", fit_even(mp.cos, mp.pi / 4)),
        "ATAN": (
            "atan(x)/x in x², to tan(π/8)",
            fit_even(lambda x: mp.atan(x) / x, mp.sqrt(2) - 1),
        ),
        "EQUALIZE": ("Tegmark's y′/y in y²", fit_even(lambda y: equalized(y) / y, INRADIUS)),
        "UNEQUALIZE": ("Tegmark's y/y′ in y′²", fit_even(lambda y: unequalized(y) / y, INRADIUS)),
        "CSC_GUESS": ("The cube's ξ/X in X² and Y², roughly", fit_cube_guess()),
    }
    lines = [
        '"""Polynomials, lowest power first. tools/fit_polynomials.py writes this file."""',
        "",
    ]
    for name, (meaning, (fit, error)) in fits.items():
        print(f"{name}: {len(fit)} terms, error {error:.1e}")
        lines += [f"# {meaning}; error {error:.0e}.", f"{name} = {fit}", ""]
    (PACKAGE / "sphere/coefficients.py").write_text("\n".join(lines), encoding="utf-8")
    print("Now run `ruff format`.")


if __name__ == "__main__":
    main()
