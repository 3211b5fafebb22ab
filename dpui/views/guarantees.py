"""The differential-privacy guarantee of any design, for both secrets."""

from __future__ import annotations

import streamlit as st

from dpcore.analysis.detection import FALSE_ALARM
from dpcore.analysis.privacy import STATE_CAVEAT
from dpcore.api.result import Design
from dpcore.base.words import figure, percent, raised
from dpcore.display.plots import adversary as plots
from dpcore.goals.base import goal_of
from dpcore.scenario.goal import Secret
from dpcore.scenario.names import ACCESS_WORDS, secret_names, secret_unit
from dpui import charts, controls, shell, tiles
from dpui.text import plain


def draw(design: Design) -> None:
    st.markdown(
        f"Give an attacker who {ACCESS_WORDS[design.adversary[0]]} two similar histories, and let it record one of "
        "them. How well can it tell which?"
    )
    for secret, name in secret_names(design.scenario.model).items():
        st.header(plain(name), anchor=False)
        with shell.boundary():
            _secret(design, secret)


def _secret(design: Design, secret: Secret) -> None:
    delta, unit = goal_of(design.scenario).stated_delta, secret_unit(design.scenario.model, secret)
    state = secret == "state"
    if state:
        st.warning(plain(STATE_CAVEAT), icon=":material/warning:")
    else:
        st.markdown("These limits hold in closed loop, for any method of attack, under the assumptions below.")
    beta = controls.option(
        f"How far apart the two histories may be (β{f', in {unit}' if unit else ''})",
        f"{secret}_beta",
        design.guarantee(secret).beta,
        width=380,
    )
    both = [design.guarantee(secret, beta=beta, baseline=free) for free in (False, True)]
    accuracy = [percent(guarantee.accuracy) for guarantee in both]
    hits = [percent(guarantee.hit_rate(false_alarm=FALSE_ALARM)) for guarantee in both]
    epsilon = [figure(raised(guarantee.epsilon(delta=delta))) for guarantee in both]
    tiles.show(
        (label, after, f"{before} without privacy noise.{' Only if the state ignores the noise.' * state}")
        for label, (after, before) in (
            ("It picks the right history (a coin: 50%)", accuracy),
            (f"Hits at {FALSE_ALARM:.0%} false alarms", hits),
            (f"Privacy loss ε, at δ = {figure(delta)}", epsilon),
        )
    )
    charts.grid(
        {
            f"{secret}-curve": plots.privacy_curve(design, secret, beta=beta),
            f"{secret}-hit-rate": plots.hit_rate(design, secret, beta=beta),
        }
    )
    st.caption(f"**What this assumes.** {plain(both[0].assumptions.replace(STATE_CAVEAT, ''))}")
