"""The per-channel noise limits that a scenario implies."""

from __future__ import annotations

import numpy as np

from dpcore.analysis.adversary import reference_filter
from dpcore.analysis.basis import conditioned
from dpcore.base.values import Array, per_channel, rounded
from dpcore.plant.scaling import ScaledPlant
from dpcore.scenario.core import Scenario
from dpcore.scenario.mechanism import Side

# The automatic limit on output noise, in innovation variances. Three digits keep it all but independent of the units.
AUTO_OUTPUT_LIMIT = 1000


def innovation_variance(plant: ScaledPlant) -> Array:
    """The variance of each scaled output that cannot be predicted without privacy noise: the yardstick for Vp."""
    return np.maximum(reference_filter(plant).S.diagonal(), 1e-12)


def noise_limits(scenario: Scenario) -> dict[Side, Array]:
    """The largest variance allowed on each input and each output, in the user's units; infinite for no limit."""
    model, noise = scenario.model, scenario.noise
    inputs = per_channel(noise.max_input_variance, model.inputs, "noise.max_input_variance", "inputs")
    if noise.max_output_variance != "auto":
        outputs = per_channel(noise.max_output_variance, model.outputs, "noise.max_output_variance", "outputs")
    else:
        plant = conditioned(scenario)
        outputs = np.array(
            [rounded(AUTO_OUTPUT_LIMIT * each, 3) for each in innovation_variance(plant) * plant.output**2]
        )
    return {"input": inputs, "output": outputs}
