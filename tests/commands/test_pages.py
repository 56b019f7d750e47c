"""Each report in a real browser."""

import shutil

import pytest
from commands.command import QUICK
from playwright.sync_api import sync_playwright

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
LONG = "--set=name=" + "Laboratorium" * 9
COMMANDS = {
    "run": ["run", "ny-universal-all", *QUICK, "--set=lab.instruments=1", LONG],
    "stress": ["stress", "small-state", *QUICK],
    "plan": ["plan", "small-state", *QUICK, "--set=plan.dna_days=[]"],
    "sweep": [
        "sweep",
        *QUICK,
        "--vary=design.pooling=dorfman,array,wrong",
        "--vary=lab.instruments=1,2",
    ],
    "uncertainty": ["sweep", "small-state", *QUICK, "--range=costs.sweat=100:200", "--draws=6"],
    "versus": ["versus", "ny-irt-dna", "ny-sequencing", "ny-universal", *QUICK],
    "paper": ["paper"],
}
CLIPPED = """() => [...document.querySelectorAll("body *")].filter(element => {
    const box = element.getBoundingClientRect();
    const spills = element.clientWidth && element.scrollWidth > element.clientWidth + 1;
    return spills || box.left < 0 || box.right > window.innerWidth + 0.5;
}).map(element => element.outerHTML.slice(0, 120))"""


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium on the PATH")
@pytest.mark.parametrize("name", COMMANDS)
def test_a_report_is_whole_on_a_phone_and_on_a_wide_screen(tmp_path, in_process, name):
    in_process(*COMMANDS[name], "--out=.")
    address, messages, requests = (tmp_path / "report.html").as_uri(), [], []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page()
        page.on("console", lambda message: messages.append(message.text))
        page.on("pageerror", messages.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        for width in 400, 1400:
            page.set_viewport_size({"width": width, "height": 900})
            assert page.evaluate(CLIPPED) == []
        images = page.evaluate("[...document.images].map(image => [image.naturalWidth, image.alt])")
        text = page.inner_text("body")
        page.evaluate("document.querySelector('h1').style.width = '2000px'")
        assert page.evaluate(CLIPPED)
    assert messages == []
    assert [url for url in requests if not url.startswith("data:")] == [address]
    assert images
    assert all(width and len(alt) > 20 for width, alt in images)
    assert all(
        words in text for words in ("stand-in", "No validation", "assumed", "sourced", "STRESS-DES")
    )
