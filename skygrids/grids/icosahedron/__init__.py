"""Hexagonal grids on the icosahedron.

Coordinates, for the right triangle between a face's centre C, an edge's midpoint M and a vertex V
that is one 120th of the sphere:

- local (p, q, r): M is on +r, V lies toward +p and C toward +q;
- plane (w_C, w_V): weights on C and V in the equalized plane, with w_M = 1 − w_C − w_V;
- sorted weights s0 ≤ s1 ≤ s2 on the face's vertices: w_C = 3 s0 and w_V = s2 − s1;
- thirds (i, j, k) = 3n (s0, s1, s2), which are whole numbers at the nodes of both lattices.
"""

from skygrids.grids.icosahedron.grid import Icosahedron

__all__ = ["Icosahedron"]
