"""What Hearthwatt has saved: the home as its meters saw it, against the same home left alone."""
