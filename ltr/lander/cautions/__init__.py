"""Warnings about a run whose numbers are 1971's, but are not to be believed."""
