"""Statistics that need a fitted model."""
