"""Limits on any signal, checked by SciPy."""

import numpy as np
import pytest

import dpcore
from tests.reference import assert_audit_agrees, error_covariances, loop_variances
from tests.scenarios import grid

DP = {"kind": "dp", "protect": "disturbance", "epsilon": 1, "delta": 1e-5, "beta": 0.02}


def variances(design):
    model, (state, _, effort, _) = design.scenario.model, loop_variances(design)
    return dict(zip(model.states + model.inputs, [*state, *(effort + design.Wp.diagonal())], strict=True))


@pytest.mark.parametrize(
    ("scenario", "name", "share"),
    [
        (grid("sensors"), "omega_4", 0.8),
        (grid("sensors"), "u_1", 0.8),
        (grid("channel"), "Pt_4", 0.7),
        (grid("sensors", kind="floor", error_variance=0.001, joint=True), "omega_2", 0.9),
        (grid("sensors", **DP), "omega_4", 0.9),
        (grid("sensors", kind="budget", performance_variance=1e-3), "omega_4", 0.5),
        (grid("sensors", noise={"spectrum": "shaped"}), "u_4", 0.8),
    ],
)
def test_a_limit_holds_and_has_a_price(scenario, name, share):
    free = dpcore.design(scenario)
    limit = share * variances(free)[name]
    design = dpcore.design(scenario.replace(limits={name: limit}))
    assert 0.9 * limit < variances(design)[name] <= limit
    assert_audit_agrees(design)
    assert np.diag(error_covariances(design)["filter"]).min() >= scenario.floors().min()
    assert scenario.goal.merit(design) > scenario.goal.merit(free) - 1e-3 * abs(scenario.goal.merit(free))


def test_a_slack_limit_changes_nothing():
    assert dpcore.design(grid().replace(limits={"omega_1": 1})).cost == dpcore.design(grid()).cost


def test_on_the_scalar_plant_the_cheapest_controller_under_a_limit_is_the_one_on_paper():
    """The floor fixes the noise. With u = -g xhat, Var(u) = g^2 L^2 S / (1 - (a - g)^2), which the limit fixes."""
    scenario = dpcore.Scenario.from_dict({"plant": {"preset": "scalar"}, "limits": {"u": 1.8125 + 0.05}})
    heard, g = 0.5625, np.roots([0.5625 + 0.05, -0.05, -0.05 * 0.75]).max()
    cost = 1.001 * (3 + heard / (1 - (0.5 - g) ** 2)) + 0.01 * 0.05
    assert dpcore.design(scenario).cost == pytest.approx(cost, rel=2e-3)


def test_an_unreachable_request_names_the_limit_and_the_level_that_fits():
    scenario = grid("sensors").replace(limits={"omega_4": 0.003, "Pt_1": 1})
    with pytest.raises(dpcore.InfeasibleError, match=r"break the limit on [^,]*omega_4[^,]*:") as refusal:
        dpcore.design(scenario)
    nearest = refusal.value.nearest
    assert variances(dpcore.design(nearest))["omega_4"] <= 0.003
    with pytest.raises(dpcore.InfeasibleError):
        dpcore.design(nearest.with_level(1.2 * nearest.goal.level))


def test_a_limit_that_no_controller_keeps_is_named_with_one_that_it_does():
    with pytest.raises(dpcore.InfeasibleError, match=r"no privacy noise.*omega_4.*A limit of .* on omega_4") as refusal:
        dpcore.design(grid().replace(limits={"omega_4": 1e-6}))
    assert dpcore.design(refusal.value.nearest).status == "ok"


def test_the_papers_goal_refuses_limits_and_does_not_ignore_them():
    with pytest.raises(dpcore.InputError, match="takes no limits"):
        dpcore.design(grid(kind="paper", error_ceiling=0.005).replace(limits={"omega_4": 1}))
