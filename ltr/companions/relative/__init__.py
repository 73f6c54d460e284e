"""Laughlin's six filters for tracking one satellite from another (AFIT, 1978).

The thesis lists them as EXNO1 to EXNO6, in Appendices C.1 to C.6. Every sum runs in the listings' order and in the
precision of its arguments, so no product goes through BLAS.
"""
