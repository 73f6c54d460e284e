"""Regression against old listings: LTR's own, which rounding may move, and those of 1971, which more may."""
