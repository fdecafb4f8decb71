"""Plots. Each returns a matplotlib Figure, or draws on the `ax` that it is given."""

from pyagree.report.plots import bands, bangdiwala, forest, heatmap, occasions, profiles
from pyagree.report.score_plots import bland_altman

__all__ = ["bands", "bangdiwala", "bland_altman", "forest", "heatmap", "occasions", "profiles"]
