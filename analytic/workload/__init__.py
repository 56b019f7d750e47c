"""What a given design takes in a laboratory with real batches, plates and staff."""
