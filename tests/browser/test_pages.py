"""Each report in a real browser."""

import json
import re

import pytest
from commands.command import QUICK

pytestmark = pytest.mark.slow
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


BROKEN = """() => [...document.querySelectorAll("td, th")].flatMap(cell => {
    const texts = document.createTreeWalker(cell, NodeFilter.SHOW_TEXT), broken = [];
    while (texts.nextNode()) for (const word of texts.currentNode.data.matchAll(/\\S+/g)) {
        if (texts.currentNode.parentNode.className == "endless") continue;
        const range = new Range();
        range.setStart(texts.currentNode, word.index);
        range.setEnd(texts.currentNode, word.index + word[0].length);
        if (new Set([...range.getClientRects()].map(box => box.top)).size > 1) broken.push(word[0]);
    }
    return broken;
})"""


def opened(page, folder):
    page.goto((folder / "report.html").as_uri())
    page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")


@pytest.mark.parametrize("name", COMMANDS)
def test_a_report_is_whole_on_a_phone_and_on_a_wide_screen(tmp_path, in_process, page, name):
    in_process(*COMMANDS[name], "--out=.")
    opened(page, tmp_path)
    for width in 1400, 700, 400:
        page.set_viewport_size({"width": width, "height": 900})
        assert page.evaluate(CLIPPED) == []
        assert page.evaluate(BROKEN) == []
    images = page.evaluate("[...document.images].map(image => [image.naturalWidth, image.alt])")
    text = page.inner_text("body")
    assert page.errors == []
    assert [url for url in page.asked if not url.startswith("data:")] == [page.url]
    assert images
    assert all(width and len(alt) > 20 for width, alt in images)
    assert all(words in text for words in ("No validation", "assumed", "sourced", "STRESS-DES"))
    assert ("stand-in" in text) == json.loads((tmp_path / "result.json").read_bytes())["stand_in"]
    for link in page.locator("nav a").all():
        assert page.locator(link.get_attribute("href")).count() == 1

    page.add_style_tag(content="h1 { width: 2000px } td { word-break: break-all; max-width: 9px }")
    assert page.evaluate(CLIPPED)
    assert page.evaluate(BROKEN)


@pytest.mark.parametrize(
    "command",
    [
        "run new-york --set=lab.instruments=1",
        "versus new-york irt-sequencing",
        "plan new-york --set=plan.dna_days=[] --set=plan.pooling=['dorfman'] "
        "--set=plan.max_wait_hours=[24] --set=design.variants=20 --set=costs.validation=9000",
    ],
    ids=lambda command: command.split()[0],
)
def test_the_answer_fits_one_sheet_and_one_screen(tmp_path, in_process, page, command):
    screen, _ = in_process(*command.split(), *QUICK, "--out=.")
    assert len(screen.splitlines()) <= 40
    assert len(in_process("report", ".", "--full")[0].splitlines()) > 80
    page.goto((tmp_path / "report.html").as_uri())
    sheet = page.inner_text(".sheet")
    rows = ("Cost a year", "missed a year", "hispanic", "Sweat tests", "diagnosis", "Late results")
    assert [words for words in (*rows, "Instruments", "next step") if words not in sheet] == []
    assert not re.search("detectable|oversampl|differs", page.inner_text("body"), re.I)
    page.add_style_tag(content=".sheet ~ *, footer { display: none }")
    for paper in "Letter", "A4":
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 1
