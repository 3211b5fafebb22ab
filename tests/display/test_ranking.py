import math

from scipy.stats import norm

from dpcore.display.ranking import Cell, Row, caveats, conclusions, scores
from tests.dpui.app import design, preset

DP = {"kind": "dp", "epsilon": 1, "delta": 1e-5, "beta": 0.15, "protect": "disturbance"}


def compared(**scenarios):
    rows = scores([design(scenario) for scenario in scenarios.values()])
    return {row.label: row for row in rows}, conclusions(list(scenarios), rows)


def epsilon_rows(rows):
    return [row for label, row in rows.items() if label.startswith("Audited ε")]


def test_a_dp_design_wins_on_epsilon_and_every_epsilon_is_the_least_safe_one_in_two_digits():
    rows, said = compared(floor=preset(), dp=preset(goal=DP))
    (row,) = epsilon_rows(rows)
    assert "β = 0.15 p.u. and δ = 1e-5" in row.label and row.cells[1].text == "1"
    assert "differential privacy" in said["dp"] and "total cost" in said["floor"]
    mu, shown = 0.15 * design(preset()).audit.sensitivity["disturbance"], float(row.cells[0].text)

    def delta(epsilon):
        return norm.cdf(mu / 2 - epsilon / mu) - math.exp(epsilon) * norm.cdf(-mu / 2 - epsilon / mu)

    assert delta(shown) <= 1e-5 < delta(shown - 10 ** (math.floor(math.log10(shown)) - 1))


def test_the_state_secrets_epsilon_is_never_shown_as_the_audited_one():
    found = design(preset(goal=DP | {"protect": "state", "beta": 0.01}))
    rows = scores([found])
    (row,) = epsilon_rows({row.label: row for row in rows})
    assert "history of the demand" in row.label
    assert float(row.cells[0].text) >= found.guarantee("disturbance").epsilon(delta=1e-5)
    assert "no guarantee in closed loop" in caveats([found], rows)[-1]


def test_designs_against_different_eavesdroppers_are_ranked_against_the_same_one():
    rows, said = compared(link=preset(), own=preset(adversary={"access": "sensors"}))
    assert rows["Eavesdropper's least error (standard deviation)"].best == epsilon_rows(rows)[0].best == ()
    assert rows["Least error of one who has its own sensors and estimates in real time"].best == (1,)
    assert "keeping the turbine power steady" in said["link"] and "steady" not in said["own"]


def test_errors_are_rounded_down_and_costs_up():
    found = design(preset())
    rows, _ = compared(only=preset())
    assert rows["Eavesdropper's least error (standard deviation)"].cells[0].text.startswith("0.044 rad/s")
    assert found.cost <= float(rows["Total cost J"].cells[0].text) < 1.1 * found.cost


def test_different_plants_have_no_winner():
    rows, said = compared(grid=preset(), small=preset("scalar"))
    assert said == {} and not any(row.best for row in rows.values())


def test_a_design_for_another_plant_does_not_spoil_the_ranking_of_the_rest():
    _, said = compared(more=preset(), less=preset().with_level(0.001), small=preset("scalar"))
    assert said["more"].startswith("is, among those on the same terms, best at misleading one who listens")
    assert "total cost" in said["less"] and said["small"].endswith("not ranked.")


def test_figures_that_only_rounding_parts_are_level():
    cells = Cell("1", 0.9999, "same"), Cell("1.1", 1.0001, "same"), Cell("2", 2, "same")
    assert Row("", cells[:2], "cost").best == ()
    assert list(conclusions("abc", [Row("", cells, "cost")]).values()) == [
        *["is joint best at cost."] * 2,
        "is best at none of the figures below.",
    ]


def test_a_design_under_uncertainty_is_credited_with_what_its_cost_buys():
    uncertain = preset("scalar", uncertainty={"W": 0.2, "V": 0.2})
    rows, said = compared(plain=preset("scalar"), safe=uncertain)
    assert "allowing for a wrong model" in said["safe"] and "total cost" in said["plain"]
    assert [cell.text[:4] for cell in rows["Privacy kept on the worst of them"].cells] == ["–", "100%"]
    assert (
        rows["Total cost J of a design for the nominal plant alone"].cells[1].text == rows["Total cost J"].cells[0].text
    )
    assert "Privacy kept on the worst of them" not in compared(plain=preset("scalar"))[0]
