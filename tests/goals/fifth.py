"""A goal from outside the package: input noise of a given variance on every input."""

from typing import Literal

import numpy as np

from dpcore.analysis.audit import check_each
from dpcore.base.values import Positive
from dpcore.goals.base import Goal
from dpcore.goals.controls import Slider, Words


class DitherGoal(Goal):
    level_key = "dither"
    words = Words("Dither", "noise of one size on every input.", "a dither of", "Dither variance")

    kind: Literal["dither"] = "dither"
    dither: Positive

    def solve(self, bench):
        noise = bench.space.nothing
        bench.space.split(noise)[0][:] = np.diag(1.001 * self.dither / bench.plant.input**2)
        return bench.propose(noise)

    def checks(self, scenario, proposal, found):
        inputs, noise = scenario.model.inputs, proposal.mechanism.variances("input")
        return check_each("Dither on", inputs, noise, np.full(len(inputs), self.dither), at_least=True)

    def span(self, scenario, field):
        return 1e-4, 1e-2

    def controls(self, scenario):
        return [Slider("dither", "Size of the dither", "Its variance.")]

    @classmethod
    def suited_to(cls, scenario):
        return cls(dither=1e-3)
