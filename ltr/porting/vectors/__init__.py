"""Test vectors: inputs for each routine from a deck's own flight, with the outputs that a port should give."""
