"""Lear's ground tracker for the Shuttle's ascent and entry (1977): a Kalman filter of 19 states.

A number after "line" is a line of the report's scanned text.
"""
