"""A LIMS export, with a row for each specimen.

It is patient data. So no message here quotes a cell below the header, and identifiers are kept
only as hashes, to be compared with each other.
"""
