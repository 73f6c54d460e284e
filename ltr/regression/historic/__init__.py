"""Judges a listing that the 1971 program printed, by what its deck lets be recovered of each digit."""
