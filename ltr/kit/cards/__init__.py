"""Punched cards as text files: namelists and fixed fields."""
