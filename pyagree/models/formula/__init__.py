"""Model formulas in R's notation.

A formula is parsed here and interpreted against a short list of functions. No part of it is
ever handed to Python's `eval`, and its names are looked up only in the data.
"""
