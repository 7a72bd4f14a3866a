"""Find points that coincide, by one sort: SciPy's tree takes several times as long to build."""

import numpy as np

from skygrids.support.arrays import Floats, Ints
from skygrids.support.errors import InputError

SAME_POINT = 1e-14
"""Directions closer than this, in radians, differ by rounding alone."""

_MOST_PAIRS = 1000
_OBLIQUE = np.array([0.4472135955, 0.5772156649, 0.6832437716])  # normal to no grid's rows


def find_duplicates(rows: Floats) -> list[tuple[int, int]]:
    """Pairs of coinciding unit vectors, earliest first; not all pairs, but none only if none is."""
    heights = np.einsum("i,ij->j", _OBLIQUE, rows)
    if not (np.diff(np.sort(heights)) <= 2 * SAME_POINT).any():
        return []
    order = np.argsort(heights, kind="stable")
    heights = heights[order]
    lower, gap = np.arange(len(order) - 1), 1
    while len(lower := lower[heights[lower + gap] - heights[lower] <= 2 * SAME_POINT]):
        first, second = order[lower], order[lower + gap]
        same = np.linalg.norm(rows[:, first] - rows[:, second], axis=0) <= SAME_POINT
        if same.any():
            pairs = np.sort([first[same], second[same]], axis=0)
            return list(zip(*pairs[:, np.lexsort(pairs[::-1])[:_MOST_PAIRS]].tolist(), strict=True))
        gap += 1
        lower = lower[lower + gap < len(order)]
    return []


def first_within(vectors: Floats, tolerance: float) -> Ints:
    """For each unit vector (n, 3), the first of those that steps of `tolerance` join it to."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import cKDTree

    # Most repeats fall into one small cube, which leaves the tree few points and no crowds.
    cubes = np.rint(vectors * (4 / tolerance)).astype(np.int64)
    keys = (cubes[:, 0] * 0x2545F4914F6CDD1D + cubes[:, 1]) * 0x5851F42D4C957F2D + cubes[:, 2]
    _, firsts, cube = np.unique(keys, return_index=True, return_inverse=True)
    tree = cKDTree(vectors[firsts], balanced_tree=False)
    pairs = tree.query_pairs(tolerance, output_type="ndarray")
    links = coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(len(firsts),) * 2)
    count, groups = connected_components(links, directed=False)
    leaders = np.full(count, len(vectors))
    np.minimum.at(leaders, groups, firsts)
    return leaders[groups][cube]


class DuplicatePointsError(InputError):
    """Points coincide. `pairs` holds their rows, so that a reader can name lines instead."""

    def __init__(self, pairs: list[tuple[int, int]], unit: str = "rows") -> None:
        super().__init__(pairs, unit)
        self.pairs, self.unit = pairs, unit

    def __str__(self) -> str:
        listed = "; ".join(f"{self.unit} {i} and {j}" for i, j in self.pairs[:5])
        count = len(self.pairs) - 5 if len(self.pairs) < _MOST_PAIRS else "many"
        more = f"; and {count} more pairs" if len(self.pairs) > 5 else ""
        return f"duplicate points: {listed}{more}. Keep one of each"
