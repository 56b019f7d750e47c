"""Running many simulations: on cores or a cluster, and so that a long job can go on."""
