"""Namelist groups as the Fortran standard has them."""

from ltr.kit.cards.namelist import Namelist

_LONGEST_SPELLED_OUT = 100  # values in one run; a group with more has repeat counts, such as 40*0.0


def standard_group(namelist: Namelist, width: int) -> list[str]:
    """Return the lines of `&GROUP ... /`.

    Each run of values names its own section of one column: the standard lets none run on from an element.
    """
    import f90nml

    group = f90nml.Namelist()
    for variable, start, values in namelist.runs(within_columns=True):
        target = variable.element(start)
        if len(values) > 1:
            row = start % variable.shape[0] + 1
            target = target.replace(f"({row}", f"({row}:{row + len(values) - 1}", 1)
        group[target] = values
    text = f90nml.Namelist({namelist.name: group})
    text.uppercase, text.end_comma, text.indent = True, True, 2
    text.repeat_counter = any(len(values) > _LONGEST_SPELLED_OUT for values in group.values())
    text.column_width = width - 26  # f90nml breaks a line after the value that passes this column
    return [f" {line}".rstrip() for line in str(text).splitlines()]
