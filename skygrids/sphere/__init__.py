"""Vectors, arcs, polygons, Voronoi cells and harmonic transforms of bare points."""
