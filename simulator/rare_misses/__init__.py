"""The rate of missed cases, from oversampled CF newborns."""
