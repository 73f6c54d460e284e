"""Reading listings back into named numbers, and comparing them."""
