"""Plots. Each returns a matplotlib Figure, or draws on the `ax` that it is given."""

from pyagree.report.plots import bands, bangdiwala, forest, heatmap, occasions, profiles

__all__ = ["bands", "bangdiwala", "forest", "heatmap", "occasions", "profiles"]
