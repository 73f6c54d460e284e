"""Laughlin's six filters for tracking one satellite from another (AFIT, 1978).

A number after "line" is a line of the thesis's scanned text. Every sum runs in the listings' order and in the
precision of its arguments, so no product goes through BLAS.
"""
