"""A flight as typed objects."""
