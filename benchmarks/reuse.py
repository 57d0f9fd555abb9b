"""What reuse saves: a step of the explorer against a full redraw, and a frontier against its points."""

import io
from functools import partial

from common import header, machine, row, timed

import varlearn as vl
from varlearn.views.explorer import Explorer


def step_through(view: Explorer) -> None:
    for k in range(view.count):
        view.set(step=k)


def redraw(view: Explorer) -> None:
    """The same figures by matplotlib's savefig, with the layout and the contours already made."""
    for k in range(view.count):
        with view.canvas._drawn({"step": k}):
            view.canvas.figure.savefig(io.BytesIO(), format="png")


if __name__ == "__main__":
    machine("matplotlib")
    header("explorer", "step (ms)", "full redraw (ms)", "ratio")
    for returns in vl.data.currencies(["USD", "CHF", "NOK"]), vl.data.factor_model(5000, 30):
        view = vl.explore(vl.minimize_cvar(returns))
        ours, full = (timed(partial(f, view), 3)[0] / view.count for f in (step_through, redraw))
        row(f"{returns.shape[1]} assets", 1000 * ours, 1000 * full, full / ours)

    header("frontier of 20 points", "seconds", "each point alone", "ratio")
    returns = vl.data.factor_model(50_000, 50)
    ours, frontier = timed(lambda: vl.efficient_frontier(returns), 3)
    limits = [vl.Constraints(min_return=mean) for mean in frontier.to_frame()["mean"]]
    alone = timed(lambda: [vl.minimize_cvar(returns, constraints=each) for each in limits], 3)[0]
    row("50,000 x 50", ours, alone, alone / ours)
