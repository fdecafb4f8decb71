"""Cross-validation of pyagree against R packages and published tables."""
