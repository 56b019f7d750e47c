"""What a given design costs and misses, by the textbook's assumptions."""
