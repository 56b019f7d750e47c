"""The commands and examples in the manual run, and its reference is current."""

import re
import subprocess
import sys

import pytest
import write_reference
from manual.reading import PAGES, ROOT, WITH_FIGURES, examples, follow


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if examples(page) and page.name not in WITH_FIGURES],
    ids=lambda page: page.name,
)
@pytest.mark.slow
def test_the_examples_run(page, tmp_path, data_file, in_process):
    follow(page, tmp_path, data_file, in_process, quickly=True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#]+)#?([^)]*)\)", page.read_text("utf-8")
    ):
        assert (page.parent / target).exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_leads_to_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page for page in PAGES[1:] if page.relative_to(ROOT).as_posix() not in readme] == []


def test_the_generated_reference_is_current():
    for page, text in write_reference.pages().items():
        assert page.read_text("utf-8") == text, "make reference"


@pytest.mark.parametrize(
    "program", sorted(ROOT.glob("tests/fixtures/python-*/*.txt")), ids=lambda file: file.name
)
@pytest.mark.slow
def test_the_python_examples_of_each_release_still_run(program, tmp_path):
    subprocess.run([sys.executable, program], cwd=tmp_path, check=True, capture_output=True)
