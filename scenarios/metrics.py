"""The names of the figures that both the formulas and the simulator give."""

METRICS = (
    "cost_per_newborn",
    "dna_cost_per_newborn",
    "dna_tests_per_newborn",
    "referrals_per_newborn",
    "false_negatives_per_newborn",
)
