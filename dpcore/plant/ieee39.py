"""The IEEE 39-bus (New England) system, reduced to its ten machines by `dpcore.plant.reduction`.

These are derived figures. The network and its dispatch are MATPOWER's case39 (Zimmerman, Murillo-Sánchez and Thomas,
after Bills et al., 1970). Inertias and transient reactances are from I. Hiskens's IEEE PES benchmark report, 2013.
Neither has governors or damping for the classical model, so those are typical values on each machine's rating.
"""

from __future__ import annotations

import math

from dpcore.plant.grid import Area, GridPlant, Line

_SPEED = 2 * math.pi * 60
_FIRST_BUS = 30
# Inertia constants in seconds on 100 MVA, and droops of 5% in rad/s per unit.
_INERTIAS = (42, 30.3, 35.8, 28.6, 26, 34.8, 26.4, 24.3, 34.5, 500)
_DROOPS = (1.812, 2.643, 2.6, 2.891, 3.526, 2.744, 3.25, 3.342, 2.179, 1.714)
# Synchronising coefficients in per unit per radian, from each machine to those after it.
_COUPLING = (
    (0.92908, 1.1655, 1.0918, 0.42369, 1.0914, 0.88418, 3.002, 1.4611, 4.9738),
    (2.1991, 0.67892, 0.29032, 0.69167, 0.5636, 0.55062, 0.4478, 2.4999),
    (0.92731, 0.39081, 0.94089, 0.76584, 0.67466, 0.56005, 2.6534),
    (2.5811, 1.8881, 1.5361, 0.67981, 0.75267, 1.2704),
    (0.80197, 0.65406, 0.28336, 0.3263, 0.47183),
    (4.0521, 0.68844, 0.76974, 1.2627),
    (0.56001, 0.62785, 1.0208),
    (1.2887, 2.253),
    (1.1683,),
)


def ieee39() -> GridPlant:
    # A damping of 2 per unit is a tenth of the gain of a 5% droop.
    areas = tuple(
        Area(name=f"Bus {bus}", inertia=round(2 * H / _SPEED, 5), damping=round(0.1 / R, 4), droop=R, turbine_time=5)
        for bus, (H, R) in enumerate(zip(_INERTIAS, _DROOPS, strict=True), _FIRST_BUS)
    )
    lines = tuple(
        Line(start=i, end=j, coefficient=coefficient)
        for i, row in enumerate(_COUPLING, 1)
        for j, coefficient in enumerate(row, i + 1)
    )
    return GridPlant(areas=areas, lines=lines, title="IEEE 39-bus system")
