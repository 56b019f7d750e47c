"""Who is born, with which alleles and IRT, and when each card reaches the laboratory."""
