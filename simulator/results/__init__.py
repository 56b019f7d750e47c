"""From the ledgers of several replications to estimates."""
