"""Doerer and Langley's programs for tracking the Sunblazer solar probe (MIT, 1966)."""
