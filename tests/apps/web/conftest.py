"""A real `boardgym serve`, and tabs of headless Chromium that use it as a person would."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

import boardgym
from boardgym_agents import train

TIMEOUT = 30_000  # milliseconds; a game may have to compile on a busy machine
PIG = Path(__file__).parents[3] / "examples" / "pig.py"
CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


class Tab:
    def __init__(self, page):
        self.page = page

    def __getitem__(self, selector):
        return self.page.locator(selector)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def choose(self, game, **options):
        if not self["#setup"].is_visible() and self["#table"].is_visible():
            self["#new"].click()
        self[f"#games input[value={json.dumps(game)}]"].check()
        for name, value in options.items():
            field = self[f"#options [name={name}]"]
            if isinstance(value, bool):
                field.set_checked(value)
            elif isinstance(value, str):
                field.select_option(value)
            else:
                field.fill(str(value))
                field.blur()
        expect(self["#setup[aria-busy]"]).to_have_count(0)

    def start(self, game, seats=("You", "You"), position=None, **options):
        self.choose(game, **options)
        if position:
            self["#setup details"].evaluate("details => details.open = true")
            self["#start"].fill(position)
            self["#start"].blur()
            expect(self["#setup[aria-busy]"]).to_have_count(0)
        assert self["#setup-note"].text_content() == ""
        for seat, label in enumerate(seats):
            self["#seats select"].nth(seat).select_option(label=label)
        self["#begin"].click()
        expect(self["#setup"]).to_be_hidden()
        self.settle()

    def settle(self):
        """Wait until nothing loads or thinks."""
        self["#table[aria-busy=false]"].wait_for()

    def press(self, name):
        self.button(name).click()
        self.settle()

    def click(self, *spots):
        """A click of the mouse on whatever lies uppermost at the middle of each highlight."""
        for name in spots:
            # While another spot is picked, this one has only its area.
            mark = self[f".spot[data-spot={json.dumps(name)}] > :visible"].last
            mark.evaluate("mark => mark.scrollIntoView({block: 'nearest', inline: 'nearest'})")
            box = mark.bounding_box()
            self.page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        self.settle()

    def keys(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
            self.settle()

    def highlighted(self):
        names = "spots => spots.map(spot => spot.dataset.spot)"
        return set(self[".spot.open, .spot.next"].evaluate_all(names))

    def focused(self):
        return self.page.evaluate("document.activeElement.dataset.spot")

    def moves(self):
        return self["#log button"].all_text_contents()

    def status(self):
        return self["#status"].text_content()

    def position(self):
        game = boardgym.load_game(self["#game-name"].text_content())
        return game.position(self["#position"].text_content())

    def is_covered(self):
        """Whether the cover is down, and nothing of the game is in the page beneath it."""
        shown = "#picture svg > *, #overlay > *, #log li, #candidates li, #legal option"
        is_empty = not self[shown].count() and not self["#position"].text_content()
        return self["#cover"].is_visible() and is_empty

    @contextmanager
    def holding(self, path):
        """Holds back the next request to `path`. What it yields waits until that is sent."""
        held, pattern = [], f"**/api/{path}"

        def hold(route):
            held.append(route)
            self.page.evaluate("window.isHeld = true")

        self.page.evaluate("window.isHeld = false")
        self.page.route(pattern, lambda route: route.fallback() if held else hold(route))
        yield lambda: self.page.wait_for_function("() => window.isHeld")
        held[0].continue_()
        self.settle()
        self.page.unroute(pattern)

    def open(self, name, text):
        """Opens a file with one game."""
        if self["#setup"].is_visible() or not self["#table"].is_visible():
            self["#cancel"].click()
        with self.page.expect_response("**/api/view"):
            self.upload(name, text.encode())
        self.settle()

    def download(self, suffix):
        with self.page.expect_download() as download:
            self["#download"].click()
            self.button(suffix).click()
        return Path(download.value.path()).read_bytes()

    def upload(self, name, content):
        self["#file"].set_input_files({"name": name, "mimeType": "text/plain", "buffer": content})


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    """It offers one run, `runs/mine`, for tic-tac-toe, and the example game Pig."""
    runs = tmp_path_factory.mktemp("served") / "runs"
    train("tictactoe", "qlearning", out=runs / "mine", games=50, seed=0)
    command = [sys.executable, "-m", "boardgym_agents.apps.cli", "serve", "--no-browser"]
    command += ["--port", "0", "--runs", str(runs), "--import", str(PIG)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            greeting = server.stdout.readline()
            assert greeting.startswith("Serving on http://127.0.0.1:")
            yield greeting.split()[2]
        finally:
            server.kill()


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not on the PATH")
    expect.set_options(timeout=TIMEOUT)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program, args=CHROMIUM_FLAGS, timeout=TIMEOUT
        )


@pytest.fixture
def new_tab(browser, address):
    """Tabs of one window. A script error or a request to another host fails the test."""
    window = browser.new_context(
        viewport={"width": 1280, "height": 900}, reduced_motion="reduce", has_touch=True
    )
    window.set_default_timeout(TIMEOUT)
    window.add_init_script("crypto.getRandomValues = (words) => words.fill(1)")  # the seed
    faults = []
    window.on("weberror", lambda fault: faults.append(fault.error))
    window.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
    window.on("request", lambda sent: address not in sent.url and faults.append(sent.url))

    def open_tab():
        page = window.new_page()
        page.goto(address)
        return Tab(page)

    yield open_tab
    window.close()
    assert not faults


@pytest.fixture
def tab(new_tab):
    return new_tab()
