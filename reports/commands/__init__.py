"""Each command's report, as blocks."""
