"""Real servers on loopback, with plain HTTP and with headless Chromium."""

import os
import shutil
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from multiprocessing import active_children
from pathlib import Path
from urllib.parse import quote, urlsplit

import pytest

import treedb
from treedb.catalogs import populate

pytestmark = pytest.mark.large

SERVE = ("-m", "treedb", "serve", "--port", "0", "--db")
IMPATIENT = """
import sys
from treedb.web.server import Server
server = Server(sys.argv[1], "127.0.0.1", 0, seconds=6)
print(server.url, flush=True)
server.run()
"""


def fetch(url, path="/", host=None, method="GET"):
    with closing(HTTPConnection("127.0.0.1", urlsplit(url).port, timeout=60)) as connection:
        connection.request(method, path, headers={} if host is None else {"Host": host})
        response = connection.getresponse()
        return response.status, response.read().decode()


def test_the_server_answers_only_to_its_own_name_and_ends_at_ctrl_c(where, fill, start):
    process, url = start(*SERVE, fill(where))
    assert url.startswith("http://127.0.0.1:")
    for host in None, "localhost:1234", "LOCALHOST":
        assert fetch(url, host=host)[0] == 200
    for host in "evil.example", "localhost.evil.example", "a@localhost", "10.0.0.1", "", "[":
        for path in "/", "/static/explorer.css":
            status, text = fetch(url, path, host)
            assert status == 421 and "d6" not in text
    assert fetch(url, method="POST")[0] == 405
    assert fetch(url, "/catalog/d6?view=csv")[1].count("\n") == 131
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN and os.name == "posix":
        process.send_signal(signal.SIGINT)
        # The workers hold the pipes too, so those end only once they all have.
        assert process.communicate(timeout=30) == ("", "")


def test_an_endless_request_is_stopped_while_others_are_served(tmp_path, start):
    with treedb.open(tmp_path / "trees.db") as store:
        store.node("a" * 60)
    _, url = start("-c", IMPATIENT, tmp_path / "trees.db")
    assert fetch(url)[0] == 200
    with ThreadPoolExecutor() as pool:
        endless = pool.submit(fetch, url, "/search?pattern=" + quote("/(a+)+b/"))
        served = 0
        while not endless.done():
            served += fetch(url)[0] == 200 and not endless.done()
    status, text = endless.result()
    assert status == 504 and "stopped after 6 seconds" in text and served > 3
    assert fetch(url, "/tree/1")[0] == 200


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_kill_ends_a_busy_worker_too(tmp_path, start):
    with treedb.open(tmp_path / "trees.db") as store:
        store.node("a" * 60)
    process, url = start("-c", IMPATIENT.replace("=6", "=60"), tmp_path / "trees.db")
    with closing(HTTPConnection("127.0.0.1", urlsplit(url).port)) as endless:
        endless.request("GET", "/search?pattern=" + quote("/(a+)+b/"))
        assert fetch(url)[0] == 200
        process.terminate()
        # The workers hold the pipes too, so those end only once they all have.
        assert process.communicate(timeout=15) == ("", "")


def test_a_worker_is_idle_again_before_its_page_is_out(tmp_path):
    from werkzeug.test import create_environ

    from treedb.web.workers import Workers

    treedb.open(tmp_path / "trees.db").close()
    before = set(active_children())
    with closing(Workers(str(tmp_path / "trees.db"), 60)) as workers:
        answers = []
        for _ in range(2):
            answers.append(workers.answer(create_environ(), lambda *_: None))
            assert b"</html>" in next(answers[-1])
        assert len(set(active_children()) - before) == 1


def test_another_host_gets_a_warning(tmp_path, monkeypatch, capsys):
    from treedb.cli import main
    from treedb.web import server

    class Listener(socket.socket):
        """It is on loopback, and claims to be on all addresses."""

        def getsockname(self):
            return "0.0.0.0", super().getsockname()[1]

    def listen(host, port):
        return Listener(fileno=socket.create_server(("127.0.0.1", 0)).detach())

    def interrupt(*_, **__):
        raise KeyboardInterrupt

    treedb.open(tmp_path / "trees.db").close()
    monkeypatch.setattr(server, "_listen", listen)
    monkeypatch.setattr("waitress.wasyncore.loop", interrupt)
    main(["serve", "--db", str(tmp_path / "trees.db"), "--host", "0.0.0.0"])
    out, err = capsys.readouterr()
    assert out.startswith("http://localhost:") and "there is no login" in err


def test_what_keeps_it_from_starting_is_named(tmp_path):
    def error(*arguments, first=""):
        code = f"import sys; {first}from treedb.cli import main; sys.exit(main())"
        command = [sys.executable, "-c", code, "serve", *arguments]
        done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, timeout=60)
        assert done.returncode == 2
        return done.stderr

    assert "no such store" in error() and not list(tmp_path.iterdir())
    treedb.open(tmp_path / "trees.db").close()
    assert "needs the extra 'web'" in error(first="sys.modules['flask'] = None; ")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "try another --port" in error("--port", str(taken.getsockname()[1]))


@pytest.fixture
def browser():
    if not (program := shutil.which("chromium")) or not shutil.which("dot"):
        pytest.skip("needs chromium and Graphviz")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        flags = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]
        with closing(playwright.chromium.launch(executable_path=program, args=flags)) as launched:
            yield launched


def test_a_user_clicks_through_a_store(tmp_path, fill, start, browser):
    from playwright.sync_api import expect

    path = fill(tmp_path / "trees.db")
    with treedb.open(path) as store:
        populate(store, "d11", "digraphs", n=11)
    before = Path(path).read_bytes()
    _, url = start(*SERVE, path)
    expect.set_options(timeout=30_000)
    page, loaded, complaints = browser.new_page(java_script_enabled=False), [], []
    page.on("request", lambda request: loaded.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))

    def follow(name, within=page):
        within.get_by_role("link", name=name).first.click()

    # From a name to its tree, by the keyboard alone.
    page.goto(url)
    for _ in range(5):
        page.keyboard.press("Tab")
    page.keyboard.type("SHAPE\n")
    page.wait_for_url("**/?q=SHAPE")
    page.get_by_role("link", name="struct shape").press("Enter")
    expect(page.locator("h1")).to_contain_text("struct shape")
    follow("Path", page.locator("#text"))
    expect(page.locator("h1")).to_contain_text("Path")
    page.locator("#picture svg a", has_text="Point").first.click()
    expect(page.locator("#text pre")).to_have_text("record{x: float, y: float}")
    expect(page.locator("#parents li")).to_have_count(3)

    follow("Patterns")
    page.get_by_label("Pattern").fill("record{x: ?t, y: ?t}")
    page.get_by_role("button", name="Search").click()
    expect(page.locator(".bindings")).to_contain_text("float")

    follow("Changes")
    page.get_by_role("button", name="Compare").click()
    expect(page.locator("#causes article")).to_contain_text("float -> double")

    # The charts of a large catalog are in a frame, whose bars narrow the whole page.
    follow("treedb")
    follow("d11")
    expect(page.locator("#entries svg")).to_have_count(48)
    charts = page.frame_locator("iframe")
    charts.get_by_label("components", exact=True).get_by_role("link").first.click()
    expect(charts.locator("p")).to_have_text("6,217 of 20,491 entries")  # OEIS A002861
    follow("Table")
    follow("height")
    follow("height")
    expect(page.locator("tbody tr").first.locator("td").nth(4)).to_have_text("10")
    follow("@", page.locator("tbody"))
    expect(page.locator("#catalogs")).to_contain_text("The entry of rank")
    assert all(address.startswith(url) for address in loaded) and not complaints
    assert Path(path).read_bytes() == before


def test_pages_fit_a_phone_and_follow_its_colours(tmp_path, fill, start, browser):
    _, url = start(*SERVE, fill(tmp_path / "trees.db"))
    page = browser.new_page(viewport={"width": 360, "height": 700})
    for path in "", "tree/9", "catalog/d6", "catalog/d6?view=table", "changes?old=v1&new=v2":
        assert page.goto(url + path).ok
        assert page.evaluate("document.documentElement.scrollWidth") == 360
    for scheme, is_light in ("light", True), ("dark", False):
        page.emulate_media(color_scheme=scheme)
        colour = page.evaluate("getComputedStyle(document.body).backgroundColor")
        assert (int(colour[4:].partition(",")[0]) > 128) == is_light
