"""Statistics with a closed form."""
