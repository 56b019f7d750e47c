"""The formulas and the simulator check each other only if neither can see the other."""

import ast
import importlib
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "scenarios": set(),
    "records": {"scenarios"},
    "analytic": {"scenarios", "records"},
    "simulator": {"scenarios", "records"},
    "studies": {"scenarios", "records", "analytic", "simulator"},
    "reports": {"scenarios", "records"},
    "cli": {"scenarios", "records", "analytic", "simulator", "studies", "reports", "app"},
    "app": {"scenarios", "records", "analytic", "simulator", "studies", "reports"},
}
PUBLIC = {
    "scenarios": "Design InputError Panel Scenario load",
    "analytic": "BreakEven Frontier Prediction Workload break_even cost_per_further_case frontier "
    "optimize predict predict_workload",
    "simulator": "Estimate Simulation simulate",
    "studies": "Comparison Result Workers calibrate check_formula compare pilot plan "
    "reproduce_paper stress sweep uncertainty validate versus",
    "reports": "figures render",
    "app": "serve",
    "cli": "main",
}


def packages_imported(source, package):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            paths = [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else []
            module = node.module.split(".") if node.module else []
            paths = [[*base, *module, alias.name] for alias in node.names]
        else:
            continue
        yield from (path[1] for path in paths if path[0] == "heelprick")


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_those_below_it(layer):
    files = list((ROOT / layer).rglob("*.py"))
    assert files
    for file in files:
        package = ["heelprick", *file.relative_to(ROOT).parts[:-1]]
        assert set(packages_imported(file.read_text("utf-8"), package)) <= {
            layer,
            *MAY_IMPORT[layer],
        }, file


@pytest.mark.parametrize(
    "line",
    ["from ..analytic import predict", "from .. import analytic", "import heelprick.analytic"],
)
def test_a_forbidden_import_is_seen(line):
    assert list(packages_imported(line, ["heelprick", "simulator"])) == ["analytic"]


def test_each_library_that_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = [need for extra in project["optional-dependencies"].values() for need in extra]
    declared = set(re.findall(r"[\w-]+", " ".join([*project["dependencies"], *extras])))
    imported = {
        name
        for layer in MAY_IMPORT
        for file in (ROOT / layer).rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text("utf-8")))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for name in re.findall(r"^(?:from|import) (\w+)", ast.unparse(node))
    }
    libraries = imported - sys.stdlib_module_names - {"pydantic_core"}  # pydantic pins its core
    assert "matplotlib" in libraries
    assert libraries <= {name.removeprefix("python-") for name in declared}


@pytest.mark.parametrize("layer", PUBLIC)
def test_the_public_names_are_these_and_no_others(layer):
    package = importlib.import_module(f"heelprick.{layer}")
    assert set(PUBLIC[layer].split()) == set(package.__all__)
    assert all(callable(getattr(package, name)) for name in package.__all__)


@pytest.mark.parametrize(
    ("command", "unwanted"),
    [
        ("--help", "numpy pydantic pandas scipy"),
        ("design", "pandas matplotlib scipy.stats openpyxl"),
    ],
)
def test_slow_libraries_load_only_when_needed(command, unwanted):
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "heelprick.cli", command],
        capture_output=True,
        text=True,
        check=True,
    ).stderr
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "typer" in loaded
    assert not loaded & set(unwanted.split())
