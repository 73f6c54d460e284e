"""A flight from its records: puts signal, path, air and uncertainty together."""
