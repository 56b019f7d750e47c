"""The sheet that opens `run`, `plan` and `versus`, and the sheet for the bench."""
