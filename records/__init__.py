"""The types of results, which the studies write and the reports read."""
