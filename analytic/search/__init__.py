"""Which variants go on which panel: the cheapest partition, and how it changes with prices."""
