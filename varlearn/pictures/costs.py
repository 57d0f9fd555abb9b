"""Pictures for lesson 11: what an order pays, and what size does to a portfolio."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from varlearn.core.result import Result
from varlearn.views.canvas import panels
from varlearn.views.controls import Slider
from varlearn.views.panels import name_assets
from varlearn.views.spots import name_columns
from varlearn.views.style import BLUE, GREEN, GREY, LIGHT, ORANGE, RED, bars, label
from varlearn.views.viewer import Viewer

__all__ = ["investor", "order_cost"]


def order_cost(fee: float, spread: float, gain: float) -> Viewer:
    """The cost of a pound by the size of the order: its four parts, and that of the last pound."""
    figure, (left, right) = panels(2)
    share = np.linspace(0, 0.1, 201)  # of a day's volume
    across = "the order, in % of a day's volume"
    label(left, "What an average pound pays", across, "cost (%)")
    label(right, "The last pound pays more", across, "cost (%)")
    right.axhline(100 * gain, color=GREEN, label="the expected return")
    for ax in left, right:
        ax.set_ylim(0, 180 * gain)

    def draw(exponent: float) -> str:
        temporary = spread / 2 * (100 * share) ** exponent
        permanent = spread * (10 * share) ** exponent
        linear = fee + spread / 2
        parts = 100 * np.array([fee + 0 * share, spread / 2 + 0 * share, temporary, permanent])
        names = ["fee", "half the spread", "temporary impact", "permanent impact"]
        left.stackplot(100 * share, parts, labels=names, colors=[GREY, LIGHT, RED, ORANGE])
        average = linear + temporary + permanent
        last = linear + (1 + exponent) * (temporary + permanent)
        right.plot(100 * share, 100 * average, color=BLUE, label="the average pound")
        right.plot(100 * share, 100 * last, "--", color=RED, label="the last pound")
        if last[-1] < gain:
            return "Even at 10 % of a day's volume, the last pound earns more than it pays."
        capacity = 100 * np.interp(gain, last, share)
        right.plot(capacity, 100 * gain, "o", color="black")
        return f"The last pound pays all that it earns at {capacity:.1f} % of a day's volume."

    exponent = Slider("exponent β", 1.0, 0.4, 1.0, 0.1)
    return Viewer("The cost of an order", figure, draw, exponent=exponent)


def investor(invest: Callable[[float, float], Result]) -> Viewer:
    """The portfolio that `invest(budget, exponent)` finds, what buying it costs, and its losses."""
    figure, (left, middle, right) = panels(3)
    solved: Any = cache(invest)
    assets = solved(1e4, 1.0).problem.assets
    at = np.arange(len(assets))
    for ax, title, whole in (left, "Portfolio", "budget"), (middle, "Cost of buying", "amount"):
        name_assets(ax, assets)
        ax.tick_params(axis="x", labelsize=8 if len(assets) < 6 else 6.5)
        label(ax, title, "", f"% of the {whole}")
    left.set_ylim(0, 100)
    label(right, "The worst losses, after costs", "rank, worst first", "% of the budget")
    right.xaxis.get_major_locator().set_params(integer=True)

    def draw(power: float, exponent: float) -> str:
        budget = 10**power
        result = solved(budget, exponent)
        problem = result.problem
        x = result.weights.to_numpy()
        shares = 100 * x / budget
        bars(left, at, shares, facecolor=BLUE)
        name_columns(left, at, [f"{a}: {s:.3g} %" for a, s in zip(assets, shares, strict=True)])

        held = x > 0
        linear = 100 * problem.data.rates * held
        impact = 100 * problem.impact.costs(x) / np.where(held, x, 1)
        bars(middle, at, linear + impact, facecolor=RED, label="impact")
        bars(middle, at, linear, facecolor=LIGHT, label="fee and half the spread")

        losses = 100 * problem.losses(x) / budget
        worst = problem.tail(losses)
        shown = np.sort(losses)[::-1][: 2 * len(worst.scenarios)]
        right.plot(1 + np.arange(len(shown)), shown, ".", color=GREY, label="a scenario")
        right.axhline(100 * problem.limits.first / budget, color=GREEN, label="the limit")
        right.plot(len(worst.scenarios), worst.var, "D", color=RED, ms=7, label="VaR")
        return (
            f"With {budget:,.0f} pounds the most goes to “{assets[x.argmax()]}”, at "
            f"{shares.max():.0f} %. The expected gain after costs is "
            f"{100 * result.objective / budget:.2f} %, "
            f"and the VaR is {worst.var:.2f} %."
        )

    power = Slider("log10 of budget", 4.0, 4.0, 10.0, 0.5)
    exponent = Slider("exponent β", 1.0, 0.4, 1.0, 0.1)
    return Viewer("The investor's size", figure, draw, power=power, exponent=exponent)
