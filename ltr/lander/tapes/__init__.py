"""Units 10 and 16, and the files that stand in for them."""
