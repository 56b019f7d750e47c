"""The app in a real browser. HEELPRICK_COMMAND names an installed heelprick to test instead."""

import contextlib
import json
import os
import re
import socket
import subprocess
import sys
import time

import psutil
import pytest
from commands.command import HEELPRICK

COMMAND = [os.environ["HEELPRICK_COMMAND"]] if "HEELPRICK_COMMAND" in os.environ else HEELPRICK
BRIEF = "[run]\ndays = 28\nreplications = 2\ncf_samples = 200\n[targets]\nover_days = 28\n"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    (home / "secret.csv").write_text("variant,count\nSECRET,5\n")
    (home / ".streamlit").mkdir()
    (home / ".streamlit/config.toml").write_text("[browser]\ngatherUsageStats = true\n")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    process = subprocess.Popen(
        [*COMMAND, "app", "--port", str(port), "--no-browser"],
        cwd=home,
        env=os.environ | {"TMPDIR": str(home)},
    )
    process.home, process.address = home, f"127.0.0.1:{port}"
    try:
        while process.poll() is None:
            with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                break
            time.sleep(0.1)
        yield process
        process.terminate()
        assert process.wait(60) == 0
        files = [file for file in home.rglob("*") if file.is_file()]
        assert not [file for file in files if b"uploaded" in file.read_bytes()]
    finally:
        process.kill()


@pytest.fixture
def app(page, server):
    page.goto(f"http://{server.address}")
    page.get_by_text("Batch formula").first.wait_for()
    yield page
    assert page.errors == []
    assert not page.locator("[data-testid=stException]").count()
    own = re.compile(rf"data:|blob:|(http|ws)://{server.address}/")
    assert [url for url in page.asked if not own.match(url)] == []


def settled(app):
    app.wait_for_timeout(300)
    app.wait_for_selector("[data-test-script-state=notRunning]")


def choose(app, label, option):
    box = app.get_by_role("combobox", name=label).first
    box.scroll_into_view_if_needed()
    settled(app)  # scrolling closes the list
    box.click()
    box.fill(option)
    app.get_by_role("option", name=option, exact=True).click()
    settled(app)


def field(app, label):
    return app.get_by_role("textbox", name=label).first


def enter(app, label, text):
    field(app, label).fill(text)
    field(app, label).blur()
    settled(app)


def upload(app, kind, name, text):
    if not app.get_by_text("A LIMS export", exact=True).is_visible():
        app.locator("summary", has_text="Your own files").click()
    file = {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
    app.locator(f".st-key-upload-{kind.replace('.', '-')} input").set_input_files([file])
    app.wait_for_timeout(700)
    settled(app)


def turn_to(app, name):
    app.locator(".st-key-page").get_by_text(name, exact=True).click()
    settled(app)


def download(app, label, folder):
    with app.expect_download() as started:
        app.get_by_role("button", name=label, exact=True).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def command(*arguments, cwd):
    done = subprocess.run(
        [*COMMAND, *arguments, "--json"], cwd=cwd, capture_output=True, check=True
    )
    return json.loads(done.stdout)


def figures(result):
    """Without what says where the inputs came from."""
    if isinstance(result, dict):
        return {k: figures(v) for k, v in result.items() if k not in ("scenario", "notes")}
    return [*map(figures, result)] if isinstance(result, list) else result


@pytest.mark.slow
def test_from_the_first_screen_to_a_plan_for_wisconsin_with_its_kit(app, server, tmp_path):
    turn_to(app, "Plan")
    choose(app, "State", "Wisconsin")
    choose(app, "Kit", "Elucigene CF-EU2")
    enter(app, "DNA instruments", "1")
    enter(app, "Validating a new design", "40000")
    app.locator("summary", has_text="Every other input").click()
    for section, label, text in (
        ("run", "Independent repeats", "4"),
        ("targets", "judge the targets", "91"),
        ("run", "Days of births", "91"),
        ("plan", "the only run days", '[["mon", "wed", "fri"]]'),
    ):
        choose(app, "Section", section)
        enter(app, label, text)
    app.get_by_role("button", name="Find the best plan").click()
    report = download(app, "Download the report", tmp_path).read_text("utf-8")
    download(app, "Download the scenario", tmp_path)
    download(app, "Download the recommended scenario", tmp_path)
    shown = json.loads(download(app, "Download the figures as JSON", tmp_path).read_bytes())

    again = command("plan", "scenario.toml", "--out=again", cwd=tmp_path)
    assert figures(shown) == figures(again)
    population, [today] = again["scenario"]["population"], again["alternatives"][-1:]
    assert (population["state"], today["design"]["variants"]) == ("Wisconsin", 50)
    assert [panel["pooling"] for panel in today["design"]["panels"]] == ["individual"]
    assert again["decision"]["payback_years"] > 0

    sheet = app.locator(".sheet").inner_text()
    [saving] = re.findall(r"It saves \$[\d,]+ a year", sheet)
    assert saving in report
    assert saving in (tmp_path / "again/report.html").read_text("utf-8")
    best = command("design", "recommended.toml", cwd=tmp_path)["design"]["panels"]
    assert best == again["recommended"]["design"]["panels"]
    listening = [c for c in psutil.Process(server.pid).net_connections() if c.status == "LISTEN"]
    assert {connection.laddr.ip for connection in listening} == {"127.0.0.1"}


@pytest.mark.slow
def test_bad_input_has_its_message_beside_it_and_nothing_is_lost(app):
    turn_to(app, "Plan")
    enter(app, "Births a year", "50000")
    choose(app, "State", "Georgia")
    enter(app, "Controls in each run", "96")
    enter(app, "A sweat test", "dear")
    alerts = app.locator("[data-testid=stSidebar] [role=alert]")
    assert "must leave a well" in alerts.nth(0).inner_text()
    assert "must be a number" in alerts.nth(1).inner_text()
    box = field(app, "A sweat test").bounding_box()
    assert 0 < alerts.nth(1).bounding_box()["y"] - box["y"] < 80
    assert not app.get_by_role("button", name="Find the best plan").count()
    assert field(app, "A sweat test").input_value() == "dear"
    enter(app, "Controls in each run", "")
    enter(app, "A sweat test", "100")
    assert not alerts.count()
    kept = [field(app, label).input_value() for label in ("Births a year", "Controls in each run")]
    assert kept == ["50000", "4"]
    app.get_by_role("button", name="Find the best plan").click()
    app.get_by_role("button", name="Cancel").click()
    app.get_by_text("Cancelled.").wait_for()


@pytest.mark.slow
def test_uploads_are_the_only_files_and_names_stay_text(app, server, tmp_path):
    name = "![x](/image) <img src=/image> **uploaded**"
    secret = (server.home / "secret.csv").as_posix()
    upload(app, "scenario", "own.toml", f"name = '{name}'\n[variants]\nfile = '{secret}'\n{BRIEF}")
    assert "has not been uploaded" in app.get_by_role("alert").first.inner_text()
    upload(app, "others", "secret.csv", "variant,count\nF508del,70\nG542X,20\nG551D,10\n")
    upload(app, "design.panels", "ours.txt", "F508del\nG551D\n")
    app.get_by_text("2 variants on one panel").first.wait_for()
    shown = json.loads(download(app, "Download the figures as JSON", tmp_path).read_bytes())
    assert app.locator(".report h1").inner_text() == name
    assert not [url for url in app.asked if url.endswith("/image")]
    assert "SECRET" not in json.dumps(shown)
    download(app, "Download the scenario", tmp_path)
    (tmp_path / "secret.csv").write_text("variant,count\nF508del,70\nG542X,20\nG551D,10\n")
    assert figures(command("run", "scenario.toml", cwd=tmp_path)) == figures(shown)


@pytest.mark.slow
def test_a_comparison_a_stress_test_and_a_week(app, tmp_path):
    turn_to(app, "Compare")
    upload(app, "scenario", "own.toml", f'extends = "small-state"\n{BRIEF}')
    enter(app, "Hours that a plate may wait", "24")
    app.get_by_role("button", name="Compare with today").click()
    shown = json.loads(download(app, "Download the figures as JSON", tmp_path).read_bytes())
    download(app, "Download today's scenario", tmp_path)
    download(app, "Download the proposal", tmp_path)
    assert figures(command("versus", "today.toml", "proposal.toml", cwd=tmp_path)) == figures(shown)
    turn_to(app, "A week")
    app.get_by_alt_text("The week's runs").wait_for()
    while "Positive:" not in app.locator(".report").inner_text():
        app.get_by_role("button", name="Next").click()
        settled(app)
    assert app.get_by_alt_text("The plate").count() == 1
    turn_to(app, "Stress")
    app.get_by_role("button", name="Run the stress test").click()
    app.get_by_text("Breaking points, whatever").first.wait_for()


def test_without_streamlit_the_command_says_how_to_install_it(in_process, monkeypatch):
    monkeypatch.setitem(sys.modules, "streamlit", None)
    assert 'pip install ".[app]"' in in_process("app", code=2)[1]


def test_a_port_in_use_is_refused(in_process):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "another port" in in_process("app", "--port", taken.getsockname()[1], code=2)[1]
