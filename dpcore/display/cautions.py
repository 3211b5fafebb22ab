"""Where a design's figures, though right for the model, could mislead."""

import math

from dpcore.analysis.result import AuditedDesign
from dpcore.analysis.swing import tie_lines
from dpcore.base.values import rounded
from dpcore.base.words import figure, listed
from dpcore.scenario.names import signal_names

# A line's power follows the sine of its angle. With this standard deviation, in radians, the angle passes 30 degrees
# one sample in twenty, and the linear model is then 5% off.
LINEAR_RANGE = 0.267
# With this one it passes 90 degrees, beyond which a line pulls less the further it is stretched, within minutes.
PULL_OUT = 0.45


def linear_range(design: AuditedDesign) -> str:
    """The warning for a grid whose angles swing beyond the linear model; empty if there is none."""
    scenario, variances = design.scenario, design.audit.variances.line_angles
    if not len(variances) or not LINEAR_RANGE < (swing := math.sqrt(variances.max())) < math.inf:
        return ""
    areas = signal_names(scenario, scenario.model.inputs)
    start, end = (areas[area] for area in tie_lines(scenario.plant)[variances.argmax()])
    danger = "A real grid would likely lose synchronism" if swing > PULL_OUT else "A real grid would swing more"
    own = design.baseline.variances.line_angles.max() > LINEAR_RANGE**2
    return (
        f"This design leaves the linear model's range: the angle between {start} and {end} swings by "
        f"±{figure(rounded(math.degrees(swing), 2, math.ceil))}°, and the model holds up to about "
        f"±{math.degrees(LINEAR_RANGE):.0f}°. {danger}, so do not rely on these figures. "
        + ("It does so without privacy noise too." if own else "Ask for less privacy, or limit the swings.")
    )


def limiting_cases(design: AuditedDesign) -> list[str]:
    """What to know of a plant with a mode that neither fades nor grows, or a secret that is known exactly."""
    found = []
    if (known := design.error(baseline=True) == 0).any():
        names = listed(design.scenario.private, tuple(known))
        found.append(f"Without privacy noise the eavesdropper would come to know {names} exactly: its error is zero.")
    if "undisturbed" in design.idle_modes:
        found.append(
            "No disturbance reaches one of the plant's lasting modes, so without input noise it is learnt exactly in "
            "the long run. The figures without privacy noise are that limit, for a loop that is only just stable."
        )
    if "unweighted" in design.idle_modes:
        found.append(
            "One of the plant's lasting modes has no weight in the cost, so the cheapest controller would let it drift "
            "without bound. This one holds it only loosely: give the states some weight to hold it firmly."
        )
    return found
