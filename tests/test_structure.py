"""The code keeps the shape that docs/architecture.md describes."""

import ast
import re
from collections import Counter
from pathlib import Path

import simpy
from laboratory.labs import one_panel, realistic

from heelprick.simulator.accounting.logs import LogFiles
from heelprick.simulator.laboratory import Laboratory
from heelprick.simulator.replication import Replication
from heelprick.simulator.units import DAY

ROOT = Path(__file__).parents[1]
SOURCES = [file for init in ROOT.glob("*/__init__.py") for file in init.parent.rglob("*.py")]


def nodes(files, kind):
    trees = (ast.parse(file.read_text("utf-8")) for file in files)
    return [node for tree in trees for node in ast.walk(tree) if isinstance(node, kind)]


def test_no_name_stands_for_two_classes():
    names = Counter(node.name for node in nodes(SOURCES, ast.ClassDef))
    assert names["Laboratory"]
    assert [name for name, count in names.items() if count > 1] == []


def test_the_simulator_uses_none_of_simpys_private_names():
    env = simpy.Environment()
    theirs = {name for part in (env, env.timeout(0)) for name in dir(part) if name[0] == "_"}
    ours = {
        node.attr
        for node in nodes((ROOT / "simulator").rglob("*.py"), ast.Attribute)
        if not node.attr.startswith("__")
    }
    assert {"_now", "_ok"} <= theirs
    assert not ours & theirs


def test_a_stock_environment_runs_the_plates():
    scenario = realistic({"run.warmup_days": 0})
    lab = Laboratory(Replication(scenario, one_panel(), 0, LogFiles()))
    assert type(lab.env) is simpy.Environment
    lab.env.run(until=7 * DAY)
    assert lab.instruments.usage().worked > 0


def test_the_files_that_the_architecture_names_exist():
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    named = re.findall(r"`([\w/.-]+(?:\.py|/))`", page)
    assert len(named) > 20
    assert [
        n for n in named if not any((home / n).exists() for home in (ROOT, ROOT / "simulator"))
    ] == []
