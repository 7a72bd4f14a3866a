"""The sky that an experiment names, as harmonic coefficients."""

import hashlib
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from skygrids.maps.analysis import multipoles
from skygrids.maps.skymap import SkyMap, only_field
from skygrids.metrics.sky import simulate_alm
from skygrids.runner.experiment import SkySettings
from skygrids.runner.sources import file_digest, find_file
from skygrids.sphere.transforms import PointTransform
from skygrids.support import progress
from skygrids.support.arrays import Complexes, Floats
from skygrids.support.errors import InputError
from skygrids.support.memory import require_memory

DEFAULT_LMAX = 64


@dataclass(frozen=True)
class Sky:
    """`identity` names the input rather than hashing `alm`, whose last bits vary by machine."""

    alm: Complexes
    lmax: int
    identity: str
    file_sha256: str | None

    @property
    def rms(self) -> float:
        """To three digits, which are the same on any machine. It sets the scale of rounding."""
        return float(f"{np.linalg.norm(self.alm) / math.sqrt(2 * math.pi):.3g}")


def load_sky(settings: SkySettings, folder: Path) -> Sky:
    name = settings.map or settings.cl
    path = find_file(name, folder) if name else None
    size = PointTransform.memory(0, settings.lmax or 0)
    require_memory(size, f"a sky through l = {settings.lmax}", "lower lmax")
    if path and settings.map:
        alm, lmax = _analyse(path, settings)
    else:
        cl = _table(path, settings) if path else _power_law(settings)
        alm, lmax = simulate_alm(cl, settings.seed), len(cl) - 1
    if not np.any(abs(alm[1:]) > 1e-10 * abs(alm[0])):
        raise InputError("it has no power above l = 0")
    digest = file_digest(path) if path else None
    recipe = f"{digest} {lmax} {settings.model_dump(include={'field', 'holds', 'slope', 'seed'})}"
    return Sky(alm, lmax, hashlib.sha256(recipe.encode()).hexdigest(), digest)


def _power_law(settings: SkySettings) -> Floats:
    l = np.arange(1.0, (settings.lmax or DEFAULT_LMAX) + 1)
    return np.r_[0, l ** (settings.slope or 0)]


def _table(path: Path, settings: SkySettings) -> Floats:
    from skygrids.formats.spectra import read_spectrum

    cl = read_spectrum(path, settings.holds, settings.lmax)
    if (settings.lmax or 0) >= len(cl):
        raise InputError(f"lmax is {settings.lmax}, but {path} ends at l = {len(cl) - 1}")
    return cl[: (settings.lmax or len(cl)) + 1]


def _analyse(path: Path, settings: SkySettings) -> tuple[Complexes, int]:
    from skygrids.formats.maps import read_map

    sky = read_map(path, settings.field)
    values = only_field(sky, "an experiment's sky")
    masked = ~np.isfinite(values)
    if masked.all():
        raise InputError(f"every pixel of {path} is masked")
    if masked.any():
        progress.note(f"Filling {masked.sum()} masked pixels of {path} with the mean of the rest")
        values = np.where(masked, values[~masked].mean(), values)
    alm, lmax = multipoles(SkyMap(sky.grid, values), settings.lmax, may_alias=False)
    return alm[0], lmax
