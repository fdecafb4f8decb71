"""Weighted least squares for categorical data (Grizzle, Starmer and Koch 1969)."""
