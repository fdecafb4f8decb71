"""The one log-linear fitter."""
