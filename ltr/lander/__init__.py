"""LTR itself, under the names of its 1971 routines."""
