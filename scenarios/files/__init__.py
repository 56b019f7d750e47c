"""Readers for files as people save them. Each raises InputError where it would have to guess."""
