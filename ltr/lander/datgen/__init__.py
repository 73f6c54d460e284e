"""DATGEN, the data generator: the actual flight, and what its instruments read."""
