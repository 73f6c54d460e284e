"""Lear's ground tracker for the Shuttle's ascent and entry (1977): a Kalman filter of 19 states.

The functions carry the names of the routines in the report's section 12, the Fortran listing. A card's number is the
one printed at the left of its routine's listing.
"""
