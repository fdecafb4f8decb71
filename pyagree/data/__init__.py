"""Ratings and tables: checked and coded once, then reduced to counts."""
