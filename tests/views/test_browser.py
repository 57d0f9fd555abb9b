"""Real JupyterLab, started by `varlearn lab`, and the saved replay, in Chromium."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request

import pytest
from playwright.sync_api import expect, sync_playwright

import varlearn as vl
from varlearn.cli import main
from varlearn.course.folder import material

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
LESSONS = sorted(path.name for path in (material() / "notebooks").glob("*.ipynb"))
pytestmark = pytest.mark.skipif(
    not CHROMIUM and not os.environ.get("VARLEARN_NEED_BROWSER"),
    reason="no chromium or google-chrome on PATH",
)
expect.set_options(timeout=60_000)


@pytest.fixture
def page():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        yield browser.new_page(viewport={"width": 1400, "height": 1000})
        browser.close()


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """The address that `varlearn lab` prints, and the learner's folder."""
    home = tmp_path_factory.mktemp("lab")
    settings = {"expose_app_in_browser": True, "news_url": None}
    settings["check_for_updates_class"] = "jupyterlab.NeverCheckForUpdate"
    (home / "jupyter_lab_config.json").write_text(json.dumps({"LabApp": settings}))
    (user := home / "lab/user-settings/@jupyterlab/notebook-extension").mkdir(parents=True)
    (user / "tracker.jupyterlab-settings").write_text('{"windowingMode": "none"}')
    env = os.environ | {"VARLEARN_STATIC": "", "JUPYTER_CONFIG_DIR": str(home)}
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [
        sys.executable,
        "-m",
        "varlearn",
        "lab",
        home / "course",
        "--no-browser",
        f"--port={port}",
    ]
    with (home / "log").open("w") as log:
        server = subprocess.Popen(command, env=env, stdout=log, stderr=log, start_new_session=True)
    try:
        for _ in range(600):
            if found := re.search(
                r"(http://127.0.0.1:\d+)(\S*)\?token=(\w+)", (home / "log").read_text()
            ):
                break
            time.sleep(0.1)
        assert found, (home / "log").read_text()
        yield (*found.groups(), home / "course")
    finally:
        os.killpg(server.pid, signal.SIGTERM) if os.name == "posix" else server.terminate()
        server.wait()


def run_all(page, lab, name):
    address, _, token, folder = lab
    page.goto(f"{address}/lab/tree/notebooks/{name}?token={token}&reset")
    session = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session"
    page.wait_for_function(f"{session}?.kernel?.status === 'idle'", timeout=90_000)
    page.evaluate("window.jupyterapp.commands.execute('notebook:clear-all-cell-outputs')")
    page.evaluate("void window.jupyterapp.commands.execute('notebook:run-all-cells')")
    return session


def test_jupyter_opens_on_the_tour_and_wants_its_token(lab):
    address, path, _, _ = lab
    assert path == "/lab/tree/notebooks/00_tour.ipynb"
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError, match="403"):
        direct.open(f"{address}/api/contents")


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_runs_and_its_controls_move_the_pictures(page, lab, name):
    session = run_all(page, lab, name)
    expect(page.locator(".jp-CodeCell .jp-InputPrompt").last).to_have_text(
        re.compile(r"\d"), timeout=180_000
    )
    expect(page.locator("[data-mime-type*='stderr'], [data-mime-type*='error']")).to_have_count(0)
    views = page.locator(".varlearn-view")
    expect(views.first).to_be_visible()
    expect(page.get_by_text(re.compile("(Loading|Error displaying) widget"))).to_have_count(0)
    moved = 0
    for view in views.all():
        picture, handle = view.locator("img"), view.locator(".noUi-handle").first
        expect(picture).to_have_js_property("complete", True)
        assert picture.evaluate("image => image.naturalWidth") > 500
        before, choice = picture.get_attribute("src"), view.locator("select").first
        if handle.count():
            at_end = handle.get_attribute("aria-valuenow") == handle.get_attribute("aria-valuemax")
            handle.press("Home" if at_end else "End")
        elif choice.count():
            choice.select_option(index=int(choice.evaluate("list => list.selectedIndex") == 0))
        if handle.count() or choice.count():
            expect(picture).not_to_have_attribute("src", before)
            moved += 1
        expect(view).not_to_contain_text("could not be drawn")
    assert moved
    if folder := os.environ.get("VARLEARN_SCREENSHOTS"):
        height = page.evaluate("document.querySelector('.jp-WindowedPanel-outer').scrollHeight")
        page.set_viewport_size({"width": 1400, "height": height + 200})
        page.evaluate("document.querySelector('.jp-WindowedPanel-outer').scrollTop = 0")
        page.wait_for_timeout(1000)
        page.locator(".jp-Notebook").screenshot(path=f"{folder}/{name}.png")
    page.evaluate(f"{session}.shutdown()")


def test_progress_shows_in_a_notebook_and_goes_away(page, lab):
    code = (
        "import time, varlearn as vl\ndef slow(problem):\n    time.sleep(6)\n    yield from ()\n"
        "print(vl.minimize_cvar([[0.01]] * 20, method=slow).message)"
    )
    book = json.loads((lab[3] / "notebooks/00_tour.ipynb").read_text(encoding="utf-8"))
    book["cells"] = [book["cells"][2] | {"source": code}]
    (lab[3] / "notebooks/slow.ipynb").write_text(json.dumps(book))
    run_all(page, lab, "slow.ipynb")
    output = page.locator(".jp-OutputArea")
    expect(output).to_contain_text("s  slow: step 0")
    expect(output).to_contain_text("No feasible portfolio")
    expect(output).not_to_contain_text("slow: step")


def test_the_replay_plays_without_a_network(page, tmp_path):
    result, name = vl.minimize_cvar(vl.data.factor_model(300, 3)), "</script><b>x</b>"
    vl.explore({name: result}).save(tmp_path / "run.html")
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "run.html").as_uri())
    before = page.locator("img").get_attribute("src")
    page.get_by_text("next").click()
    expect(page.locator("#caption")).to_have_text(f"{name}: Step 1. {result.trace[1].explain()}")
    assert page.locator("img").get_attribute("src") != before
    page.get_by_role("button", name="play").click()
    expect(page.locator("#caption")).to_contain_text("Status: optimal")
    assert not [url for url in requests if not url.startswith(("file:", "data:"))]


def test_an_upload_reaches_the_lesson(page, lab, tmp_path):
    book = json.loads((lab[3] / "notebooks/14_your_own_data.ipynb").read_text(encoding="utf-8"))
    book["cells"] = [cell for cell in book["cells"] if cell["cell_type"] == "code"][:3]
    (lab[3] / "notebooks/upload.ipynb").write_text(json.dumps(book))
    vl.data.factor_model(500, 4).to_csv(tmp_path / "mine.csv")
    run_all(page, lab, "upload.ipynb")
    with page.expect_file_chooser() as chooser:
        page.locator(".widget-upload").click(timeout=60_000)
    chooser.value.set_files(tmp_path / "mine.csv")
    expect(page.locator(".widget-upload")).to_contain_text("(1)")
    page.locator(".jp-CodeCell .cm-content").last.click()
    page.keyboard.press("Control+Enter")
    expect(page.locator(".jp-OutputArea").last).to_contain_text("500 periods of 4 assets")


def test_the_site_has_formulas_and_replays_without_a_network(page, tmp_path):
    assert main(["site", str(tmp_path), "--lessons", "2"]) == 0
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "index.html").as_uri())
    page.get_by_text("02 · Minimum CVaR").first.click()
    expect(page.locator("mjx-container").first).to_be_visible()
    replay = page.frame_locator("iframe").first
    before = replay.locator("#caption").inner_text()
    replay.get_by_text("next").click()
    expect(replay.locator("#caption")).not_to_have_text(before)
    assert not [url for url in requests if not url.startswith(("file:", "data:"))]
    assert main(["site", str(tmp_path / "notebooks")]) == 2
