"""The names of CFTR variants: what they look like, and where a file holds them."""
