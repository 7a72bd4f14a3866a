"""Look-ups against healpy and a k-d tree."""

import hashlib
import itertools
import timeit
from functools import partial

import healpy
import numpy as np
from harness import SCHEMES, Work, best_of, report_ratio, threads
from scipy.spatial import cKDTree

import skygrids as sg
from skygrids.sphere.threads import map_threads

_BYTES = b"1" * 15_000_000
COUNT = 4_000_000
TARGETS = {"vec2pix": 2.0, "pix2vec": 2.0, "ang2pix": 1.0, "pix2ang": 1.0}


def on_threads(count: int, work: Work) -> None:
    with threads(count):
        work()


def hash_twice() -> None:
    """Work that shares nothing: its gain on two threads is what the machine has to give."""
    map_threads(hashlib.md5, [_BYTES] * 2)


def lookups() -> None:
    rng = np.random.default_rng(0)
    vectors = rng.normal(size=(3, COUNT))
    angles, nside = healpy.vec2ang(vectors.T), sg.grid("healpix", npix=1e7).nside
    pixels = (rng.integers(0, 9_900_000, COUNT),)
    inputs = {"vec2pix": vectors, "pix2vec": pixels, "ang2pix": angles, "pix2ang": pixels}
    for scheme in ("icosahedron", "quadcube"):
        grid = sg.grid(scheme, npix=1e7)
        for call, target in TARGETS.items():
            ours = partial(getattr(grid, call), *inputs[call])
            peer = partial(getattr(healpy, call), nside, *inputs[call])
            works = [
                partial(on_threads, count, work) for work in (ours, hash_twice) for count in (1, 2)
            ]
            one, two, serial, parallel, theirs = best_of(15, *works, peer)
            report_ratio(f"`{call}`, {scheme}", one / COUNT, theirs / COUNT, target)
            name = f"on two threads, where hashing gains {serial / parallel:.2f}×"
            report_ratio(name, two / COUNT, one / COUNT, 1.6)


def rivals() -> None:
    rng = np.random.default_rng(0)
    inputs = {
        "vec2pix": rng.normal(size=(3, COUNT)),
        "pix2vec": (rng.integers(0, 9_900_000, COUNT),),
    }
    for scheme, call in itertools.product(("isea", "ivea"), inputs):
        ours = partial(
            on_threads, 1, partial(getattr(sg.grid(scheme, npix=1e7), call), *inputs[call])
        )
        one, theirs = best_of(7, ours, partial(getattr(healpy, call), 913, *inputs[call]))
        report_ratio(f"`{call}`, {scheme}", one / COUNT, theirs / COUNT, 1)


def scalars() -> None:
    peer = partial(timeit.timeit, partial(healpy.vec2pix, 913, 0.3, -0.5, 0.8), number=5000)
    for scheme in SCHEMES:
        call = partial(sg.grid(scheme, npix=1e7).vec2pix, 0.3, -0.5, 0.8)
        ours, theirs = best_of(15, partial(timeit.timeit, call, number=5000), peer)
        report_ratio(f"scalar `vec2pix`, {scheme}", ours / 5000, theirs / 5000, 1)


def nearest() -> None:
    vectors = np.random.default_rng(0).normal(size=(10**6, 3))
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    rows = np.ascontiguousarray(vectors.T)
    for scheme in SCHEMES:
        grid = sg.grid(scheme, npix=1e6)
        tree = cKDTree(grid.centers())
        with threads(1):
            ours, theirs = best_of(3, partial(grid.nearest, *rows), partial(tree.query, vectors))
        report_ratio(f"`nearest`, {scheme}", ours / len(vectors), theirs / len(vectors), 8)
