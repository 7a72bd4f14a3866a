"""Square grids on the cube.

Coordinates on a face:

- local (p, q, r): r along the face's normal, so the tangent plane has (ξ, ν) = (p, q)/r;
- plane (X, Y): after the projection, both in [−1, 1], where pixels are equal squares;
- (ix, iy): a pixel's column and row.
"""

from skygrids.grids.cube.grid import QuadCube

__all__ = ["QuadCube"]
