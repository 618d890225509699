"""Prior distributions and the map to unbounded coordinates."""
