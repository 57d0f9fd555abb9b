"""From a key press to the new picture in JupyterLab, against a full matplotlib redraw.

It needs Chromium, and the extra `test`:  PYTHONPATH=tests python benchmarks/explorer.py
"""

import io
import tempfile
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from common import header, machine, row, timed
from support.browsing import (
    LAPTOP,
    chromium,
    run_all,
    running_lab,
    wait_for_the_last_cell,
    write_notebook,
)

import varlearn as vl

IMPORTS = "import varlearn as vl\nfrom varlearn.papers import pang, toys"
SIX = ["USD", "JPY", "GBP", "CHF", "SEK", "NOK"]
RUNS = {
    "CVaR, 3 assets": 'vl.minimize_cvar(vl.data.currencies(["USD", "CHF", "NOK"]))',
    "CVaR, 30 assets": "vl.minimize_cvar(vl.data.factor_model(5000, 30))",
    "augmented Lagrangian": "toys.discs(penalty=0.02)",
    "tree": 'pang.solve(0.8, method="branch_and_cut")',
}
AHEAD = 3  # steps that the browser fetches before they are asked for
PAUSE = 400  # milliseconds from one picture to the next key: a fast reader

# The time until the picture is decoded and the frame that shows it is painted.
PRESS = """async (view, [key, pause]) => {
    await new Promise((done) => setTimeout(done, pause));
    const began = performance.now();
    const picture = view.querySelector(".picture");
    const slider = view.querySelector("input[type=range]");
    const press = new KeyboardEvent("keydown", { key, bubbles: true });
    if (typeof key === "string") picture.dispatchEvent(press);
    else Object.assign(slider, { value: key }).dispatchEvent(new Event("input"));
    while (view.getAttribute("aria-busy") === "true") await new Promise((done) => setTimeout(done));
    await Promise.all([...view.querySelectorAll(".layer")].map((layer) => layer.decode()));
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    return performance.now() - began;
}"""


def redraw(canvases: list[Any], k: int) -> None:
    """Both figures by matplotlib's savefig, with the layout and the contours already made."""
    for canvas in canvases:
        with canvas.drawn({"k": k}):
            canvas.figure.savefig(io.BytesIO(), format="png")


def redraw_ms(code: str) -> float:
    scope: dict[str, Any] = {}
    exec(f"{IMPORTS}\nview = vl.explore({code})", scope)
    view = scope["view"]
    canvases = [shot.canvas for shot in view.page(view.state).shots()]
    steps = range(min(view.count, 12))
    return 1000 * median(timed(partial(redraw, canvases, k))[0] for k in steps)


def key_ms(view: Any) -> tuple[float, float]:
    """From one step to the next, and to far steps, which were not fetched ahead."""
    view.scroll_into_view_if_needed()
    count = int(view.locator("input[type=range]").get_attribute("max"))
    far = range(count, AHEAD, -(AHEAD + 2))[:5] or [count]
    jump = median(view.evaluate(PRESS, [step, 1000]) for step in far)
    view.evaluate(PRESS, ["Home", PAUSE])
    return median(view.evaluate(PRESS, ["ArrowRight", PAUSE]) for _ in range(min(count, 12))), jump


if __name__ == "__main__":
    machine("matplotlib", "jupyterlab", "anywidget")
    header("explorer", "full redraw (ms)", "next step (ms)", "ratio", "a jump (ms)", "ratio")
    redraws = [redraw_ms(code) for code in RUNS.values()]
    with (
        tempfile.TemporaryDirectory() as folder,
        running_lab(Path(folder)) as lab,
        chromium() as browser,
    ):
        write_notebook(
            lab, "keys.ipynb", IMPORTS, *(f"vl.explore({code})" for code in RUNS.values())
        )
        page = browser.new_page(viewport=LAPTOP)
        run_all(page, lab, "keys.ipynb")
        wait_for_the_last_cell(page)
        for k, (name, full) in enumerate(zip(RUNS, redraws, strict=True)):
            step, jump = key_ms(page.locator(".varlearn-view").nth(k))
            row(name, full, float(step), full / step, float(jump), full / jump)

        header("replay", "steps", "seconds to save", "MB")
        view = vl.explore(vl.minimize_cvar(vl.data.currencies(SIX), method="two_phase"))
        path = Path(folder, "run.html")
        seconds, _ = timed(partial(view.save, path))
        row("`two_phase` on six currencies", view.count, seconds, path.stat().st_size / 1e6)
