"""Exact metrics of any Pixelization. They use what a grid offers, and never ask its scheme."""
