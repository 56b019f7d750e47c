"""Readers for files as people save them.

Every table takes the same steps. `cells/` turns the file into rows of text, and `tables/` finds
the header and gives each column its role. The reader then takes typed values from those columns,
and gives an account of what it read. Each reader starts with its `TableKind`, which declares the
roles. Where a file leaves a choice, the reader raises a `FileQuestion`.
"""
