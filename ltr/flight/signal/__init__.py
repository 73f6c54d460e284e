"""From an instrument's samples to a signal that can be integrated."""
