from dataclasses import replace

from dpcore.exports.work import MAX_ASIDE, MAX_STEPS, Step, Work
from dpcore.plant.spec import expand
from dpcore.scenario.core import Scenario

GRID = Scenario.from_dict({"plant": {"preset": "four-area"}})
OWN = GRID.replace(plant=expand(GRID.plant).replace(dt=0.2))
LINKED = Scenario.from_dict({"plant": {"preset": "scalar"}})


def begun(scenario=GRID):
    return Work((Step.opened(scenario),))


def edited(work, scenario):
    return work.then(replace(work.present, scenario=scenario))


def aside(work):
    return [step.scenario for step in work.aside]


def test_undo_and_redo_walk_the_steps_and_an_edit_ends_the_redoing():
    work = edited(edited(edited(begun(), OWN), OWN), OWN.with_level(1))
    assert [work.moved(-back).present.scenario for back in range(3)] == [OWN.with_level(1), OWN, GRID]
    assert work.moved(-1).moved(1) == work == work.moved(1)
    assert [step.scenario for step in edited(work.moved(-2), LINKED).steps] == [GRID, LINKED]


def test_the_history_and_what_is_set_aside_are_bounded():
    work = begun()
    for level in range(1, MAX_STEPS):
        work = edited(work, OWN.with_level(level)).opening(Step.opened(LINKED, "link"))
    assert len(work.steps) == MAX_STEPS and work.present.scenario == LINKED
    assert aside(work) == [OWN.with_level(MAX_STEPS - 1 - back) for back in range(MAX_ASIDE)]


def test_a_round_of_links_sets_aside_only_the_visitors_own_work():
    work = edited(begun(), OWN)
    for level in range(1, 2 * MAX_ASIDE):
        work = work.opening(Step.opened(LINKED.with_level(level), "link"))
        work = edited(work, LINKED.with_level(level + 0.5))
    assert aside(work) == [OWN]
    changed = LINKED.replace(adversary={"estimator": "smoother"})
    back = edited(work, changed).opening(work.aside[0])
    assert (back.present, aside(back)) == (work.aside[0], [changed])


def test_a_link_to_ones_own_work_leaves_it_ones_own():
    work = edited(begun(), OWN).opening(Step.opened(OWN, "link"))
    assert aside(work.opening(Step.opened(LINKED, "link"))) == [OWN]
