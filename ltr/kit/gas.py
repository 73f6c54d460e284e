"""What a probe reads at the stagnation point of a flow. The equations are those of LTR's manual."""

from ltr.kit.arrays import Reals

NEWTONIAN_MACH = 3.0  # from which LTR takes Newton's pressure


def stagnation_heating(mach: Reals, heat_ratio: Reals) -> Reals:
    """Return the stagnation temperature over the static one (II-46)."""
    return 1 + (heat_ratio - 1) / 2 * mach**2


def isentropic_pressure(pressure: Reals, mach: Reals, heat_ratio: Reals) -> Reals:
    """Return the stagnation pressure below Mach 1 (II-51)."""
    return pressure * stagnation_heating(mach, heat_ratio) ** (heat_ratio / (heat_ratio - 1))


def rayleigh_pressure(pressure: Reals, mach: Reals, heat_ratio: Reals) -> Reals:
    """Return the stagnation pressure behind a normal shock in a perfect gas (II-50)."""
    squared = mach**2
    shock = (heat_ratio + 1) / (2 * heat_ratio * squared - heat_ratio + 1)
    compression = ((heat_ratio + 1) / 2 * squared) ** (heat_ratio / (heat_ratio - 1))
    return pressure * compression * shock ** (1 / (heat_ratio - 1))


def newtonian_pressure(pressure: Reals, dynamic_pressure: Reals, density_ratio: Reals) -> Reals:
    """Return the stagnation pressure, given the density before the shock over that behind it (II-47 to II-49)."""
    return (2 - density_ratio) * dynamic_pressure + pressure
