"""What one replication counts and logs. No decision in the laboratory depends on it."""
