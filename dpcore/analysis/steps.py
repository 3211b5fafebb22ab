"""How far a lasting step in one disturbance moves what the adversary hears."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from dpcore.analysis import precise
from dpcore.analysis.accuracy import PROMISED, SAFETY, TRUSTED, Examiner
from dpcore.analysis.adversary import LEAK, adversary_filter
from dpcore.analysis.basis import conditioned
from dpcore.analysis.equations import FAILURES, NoSolution, whitener
from dpcore.analysis.numerics import numerics
from dpcore.base.decimals import many_digits, solve
from dpcore.base.values import Array
from dpcore.scenario.core import Scenario
from dpcore.scenario.goal import Access
from dpcore.scenario.mechanism import Mechanism, NoisyPlant


def sensitivities(scenario: Scenario, mechanism: Mechanism, disturbance: int, samples: list[int]) -> list[float]:
    """`step_sensitivities` to the audit's accuracy: twice with different round-off, or else with many digits."""
    model, access = scenario.model, scenario.adversary.access
    with numerics():
        twins = Examiner(model, conditioned(scenario), mechanism)
        small = len(twins.noisy.A) <= precise.MAX_PRECISE_STATES
        with suppress(*FAILURES):
            first, second = (
                np.array(step_sensitivities(each, access, disturbance, samples)) for each in (twins.noisy, twins.other)
            )
            error = SAFETY * np.where(first == second, 0, np.abs(first - second))
            # A step of one standard deviation that moves mu by less than this has no effect to be wrong about.
            negligible = LEAK / (math.sqrt(model.W[disturbance, disturbance]) or 1.0)
            if (error <= (TRUSTED if small else PROMISED) * first + negligible).all():
                return list((first + error).tolist())
        if not small:
            raise NoSolution
        with many_digits():
            return _precisely(precise.noisy_plant(model, mechanism), access, disturbance, samples)


def step_sensitivities(noisy: NoisyPlant, access: Access, disturbance: int, samples: Iterable[int]) -> list[float]:
    """mu for a unit step, watched for each number of samples N; infinite if part of it is heard without noise.

    e_0 = 0,   e_(t+1) = F e_t + Bw[:, j],   mu^2 = sum over t = 1..N of (C e_t)' S^-1 (C e_t)
    """
    best, C, push = adversary_filter(noisy, access), noisy.heard[access][0], noisy.Bw[:, [disturbance]]
    T, silent = whitener(best.S)
    held = np.block([[best.F, push], [np.zeros((1, len(push))), np.ones((1, 1))]])
    dust = LEAK * np.abs(silent).max(initial=0) * np.abs(C).max() * np.abs(push).max()
    return [
        math.inf
        if len(silent) and _response(held, silent @ C, min(count, len(held))) > dust
        else _response(held, T @ C, count)
        for count in samples
    ]


def _response(held: Array, rows: Array, count: int) -> float:
    """The l2 norm of `rows` e_t over t = 1..count, by doubling, so that a long watch takes no longer than a short one.

    `block` is a factor of the sum of squares over the next 1, 2, 4, ... samples, from any (e, 1).
    """
    state, block, total = held[:, -1], np.hstack([rows, np.zeros((len(rows), 1))]), 0.0
    while count:
        if count & 1:
            total, state = math.hypot(total, *(block @ state)), held @ state
        count >>= 1
        block, held = np.asarray(np.linalg.qr(np.vstack([block, block @ held]), mode="r")), held @ held
    return total


def _precisely(noisy: NoisyPlant, access: Access, disturbance: int, samples: list[int]) -> list[float]:
    """The same doubling in decimals, where the sum of squares needs no factor."""
    (C, R), n = noisy.heard[access], len(noisy.A)
    P = precise.riccati(noisy.A, C, noisy.Q, R)[0]
    whitened = solve(C @ P @ C.T + R + precise.SENSOR_SEED * precise.identity(len(R)), C)
    held, weight = precise.identity(n + 1), 0 * precise.identity(n + 1)
    held[:n, :n], held[:n, n] = noisy.A - noisy.A @ P @ C.T @ whitened, noisy.Bw[:, disturbance]
    weight[:n, :n] = C.T @ whitened
    states, totals = [held[:, n]] * len(samples), [0] * len(samples)
    for bit in range(max(samples).bit_length()):
        for k in (k for k, count in enumerate(samples) if count >> bit & 1):
            totals[k], states[k] = totals[k] + states[k] @ weight @ states[k], held @ states[k]
        weight, held = weight + held.T @ weight @ held, held @ held
    return [math.sqrt(max(total, 0)) for total in totals]
