"""Tables of measured data, as text, under a PDS label or in a program's arrays.

`text` and `label` give a `raw` table, `matching` finds our columns in it, and `table` reads those that are asked for.
`measured` reads a file of text whole.
"""
