"""Read ratings from files: rows of text, then a plan for the columns, then the values."""
