"""A flight through a given atmosphere, and what its instruments would record."""
