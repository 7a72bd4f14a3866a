"""Geometry of bare points on the sphere, and what every kernel needs: checks, threads, Numba."""
