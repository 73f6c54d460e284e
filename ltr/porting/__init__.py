"""Judges another program's port of LTR: from its listing to its faulty routine, and by test vectors."""
