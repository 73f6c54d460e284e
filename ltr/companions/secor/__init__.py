"""Cubic Corporation's programs for Geodetic SECOR (1964), rebuilt from the report's equations and write-ups.

A number after "line" is a line of the report's scanned text. Inside, units are metres, seconds and degrees east.
"""
