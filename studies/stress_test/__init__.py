"""One design, held fixed, under shocks, and the points at which it breaks."""
