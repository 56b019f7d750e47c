"""Reading a table of variants and their frequencies."""
