"""Cubic Corporation's programs for Geodetic SECOR (1964), rebuilt from the report's equations and write-ups.

Each routine's write-up is in Appendix T, under its name. Inside, units are metres, seconds and degrees east.
"""
