"""El Hajj, Bish, Bish and Kay (2021), recomputed by the optimizer and set beside the print."""
