"""LTR's sample runs against the 1971 printout."""
