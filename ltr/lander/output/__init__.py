"""PRINT1, PRINT, OUTPP and SUMMRY: LTR's printed pages, and reading them back."""
