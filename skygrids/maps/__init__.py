"""Values on a grid: frames, regridding, harmonics, and how well a grid measures a sky."""
