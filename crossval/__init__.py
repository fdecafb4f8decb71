"""Cross-validation of pyagree against R packages and published tables."""

from crossval.own_data import check

__all__ = ["check"]
