"""Cases for the mirror of irr and psych, on any ratings: fixed, drawn at random, or a user's."""
