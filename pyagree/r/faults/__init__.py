"""Everything that reproduces a fault of an R package, for `as_r=True` and for the warning."""
