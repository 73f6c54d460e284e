"""Tells which command a file is meant for, when it was given to another."""

import re

_FIRST_LINES = 200
_OF_LTR = r"^\s*[$&]ERAN\b"
# What only that command's input has on a line. The first that is found counts.
_MARKS = {
    "shuttle": r"^\s*[$&]HSTP\b",
    "flight": r"^\s*\[(body|entry|vehicle)\]",
    "sunblazer": r"^\s*[$&]SPADAF\b|^(\.\d{6}){3}",
    "relative": r"^( +-?\d+\.\d{4}){3} *\n( +-?\d+\.\d{4}){3} *$",
    "secor": r"\A( +\d{1,2}){2}$|^ *-?0?\.\d{10}E[-+]\d\d +-?0?\.\d{10}E|^(?=[ \d]{5})( {1,4}\d{1,4}){10}",
    "secor locate": r"^pass,time_s,|^name,latitude_deg,",
    "shuttle DECK --truth": r"^time_s,x_m,y_m,z_m",
    "run DECK --data": r"^#? *time_m?s\b.*\b(axial|range|altimeter)",
}


def command_for(lines: list[str]) -> str | None:
    head = "\n".join(line[:200] for line in lines[:_FIRST_LINES])
    flags = re.MULTILINE | re.IGNORECASE
    if re.search(_OF_LTR, head, flags):
        return None
    return next((command for command, mark in _MARKS.items() if re.search(mark, head, flags)), None)
