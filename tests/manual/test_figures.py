"""The figures that the manual quotes are those that its commands give."""

import re

import pytest
from manual.reading import ROOT, follow

from heelprick.analytic import optimize, predict
from heelprick.scenarios import load
from heelprick.simulator import simulate

pytestmark = pytest.mark.slow
DRIFT = 0.005
"""Beyond its rounding, a figure may be off by this share, as under another NumPy."""


def wrong(page, *quotes):
    """Each quote is some words of the page, with {} for each figure, and then their values."""
    text, faults = " ".join((ROOT / page).read_text("utf-8").split()), []
    for words, *values in quotes:
        pattern = re.escape(words).replace(r"\{\}", r"(\d[\d,]*(?:\.\d+)?)")
        found = re.search(pattern.replace(r"\.\.\.", ".{1,80}?"), text)
        if not found or not all(map(_rounds_to, values, found.groups())):
            faults.append((found[0] if found else f"Not on the page: {words}", values))
    return faults


def _rounds_to(value, quoted):
    digits, _, decimals = quoted.replace(",", "").partition(".")
    zeros = min(len(digits) - len(digits.rstrip("0")), max(len(digits) - 2, 0))
    unit = 10.0 ** (-len(decimals) if decimals else zeros)
    return abs(float(f"{digits}.{decimals}") - value) <= unit / 2 + DRIFT * abs(value)


def test_a_figure_that_is_off_is_seen():
    assert not wrong("README.md", ("Python {} or later", 3.11))
    assert wrong("README.md", ("Python {} or later", 3.2))
    assert wrong("README.md", ("Pithon {} or later", 3.11))


@pytest.fixture
def results_of(tmp_path, data_file, in_process):
    return lambda page: follow(ROOT / page, tmp_path, data_file, in_process, quickly=False)


def change(result, name):
    decision = result.get("decision") or result["scenarios"][1]["decision"]
    return decision["change_per_year"][name]["mean"]


def test_the_readme(results_of):
    [run] = results_of("README.md")
    cf = sum(group["cf_births_per_year"] for group in run["analytic"]["groups"])
    steps = run["bridge"]["cost_per_newborn"]["steps"]
    assert max(steps, key=lambda step: step["change"]["mean"])["name"] == "control_wells"
    assert not wrong(
        "README.md",
        ("New York ${} a newborn", run["analytic"]["cost_per_newborn"]),
        ("would pay ${}", run["simulated"]["cost_per_newborn"]["mean"]),
        ("miss {} of its {} babies", run["per_year"]["missed"]["mean"], cf),
    )


def test_the_tutorial(results_of):
    run, plan, versus, stress = results_of("docs/tutorial.md")
    year, best = run["per_year"], plan["recommended"]
    found = {group["name"]: 100 * group["sensitivity"]["mean"] for group in run["groups"]}
    normal, *shocks = stress["cases"]
    [outage] = [case["touched"] for case in shocks if "instrument down" in case["name"]]
    assert plan["decision"]["outlook"]["missed"] == "same"
    assert not wrong(
        "docs/tutorial.md",
        ("costs ${} a year, and misses {} babies", year["cost"]["mean"], year["missed"]["mean"]),
        ("finds {}% of the babies ... but {}%", found["european"], found["african"]),
        ("plan is pools of {},", best["design"]["panels"][0]["pool_size"]),
        ("wait up to {} hours", best["settings"]["lab.max_wait_hours"]),
        ("It saves ${} a year", -change(plan, "cost")),
        ("in about {} months", 12 * plan["decision"]["payback_years"]),
        ("comes {} days later", change(plan, "days_to_diagnosis")),
        ("costs ${} a year less ... {} fewer", -change(versus, "cost"), -change(versus, "missed")),
        ("takes about {} years", versus["scenarios"][1]["decision"]["payback_years"]),
        ("only {} of {} shocks", sum(case["meets_targets"] for case in shocks), len(shocks)),
        ("times {}% of its DNA", 100 * normal["lab"]["dna_share_on_time"]),
        ("five days, {}% are", 100 * outage["dna_share_on_time"]),
    )


def test_the_programs_guide(results_of):
    _, lane, small, pooled = results_of("docs/guides/program.md")
    before, after = small["scenarios"]
    missed = (
        1e6 * own["simulated"]["false_negatives_per_newborn"]["mean"] for own in (after, before)
    )
    dearer = [each["scenarios"][1]["change"]["cost_per_newborn"]["mean"] for each in (lane, small)]
    assert not wrong(
        "docs/guides/program.md",
        ("The lane costs ${} a newborn", dearer[0]),
        ("misses {} newborns in a million in place of {}", *missed),
        ("It costs ${} a newborn more", dearer[1]),
        ("only {}% of its results", 100 * after["lab"]["share_on_time"]),
        ("pooling saves ${} a year", -change(pooled, "cost")),
        ("them {} days later", change(pooled, "days_to_diagnosis")),
    )


def test_the_cheaper_designs(results_of):
    *costs, arrays = (
        [point["simulated"]["dna_cost_per_newborn"]["mean"] for point in sweep["points"]]
        for sweep in results_of("docs/guides/cheaper-designs.md")[1:]
    )
    rows = zip(("Plain pools", "With 1 targeted assay", "With 5", "With 20"), *costs, strict=True)
    assert not wrong(
        "docs/guides/cheaper-designs.md",
        *((f"| {name} |" + " ${} |" * 3, *row) for name, *row in rows),
        ("saves {}% after IRT, and {}% ... only {}%", *(100 * (1 - c[1] / c[0]) for c in costs)),
        ("arrays cost ${} a newborn, ... pool ${}", *arrays),
    )


def test_more_staff_in_the_model():
    def on_time(technicians, changes):
        keys = {"design.pooling": "three-stage", "lab.dna_days": ["mon", "wed", "fri"]}
        scenario = load("ny-irt-pooled", keys | changes | {"lab.technicians": technicians})
        return 100 * simulate(scenario, optimize(scenario)).lab.dna_share_on_time

    rows = {
        "usual hours": {},
        "come first": {"irt.hours": 3},
        "further start": {"lab.closes_hour": 19},
    }
    assert not wrong(
        "docs/background/model.md",
        *(
            (f"{name} |" + " {}% |" * 4, *(on_time(count, changes) for count in (1, 2, 3, 6)))
            for name, changes in rows.items()
        ),
    )


class Program:
    """Its figures by formula and simulated, for so many newborns screened."""

    def __init__(self, name, screened=None, changes=None):
        scenario = load(name, changes)
        design, self.screened = optimize(scenario), screened or scenario.births_per_year
        self.formula, self.simulated = predict(scenario, design), simulate(scenario, design)
        self.cf = self.screened * sum(group.share * group.cf_rate for group in scenario.strata)

    def count(self, name):
        simulated = self.simulated.estimate(name).mean
        return getattr(self.formula, name) * self.screened, simulated * self.screened

    def percent(self, name):
        return [100 * count / self.screened for count in self.count(name)]

    def sent(self, step, cards_that_come=1):
        """The formulas count those who had the step, and the arrows all who were sent to it."""
        arrows = sum(arrow.per_year for arrow in self.simulated.flow if arrow.target == step)
        share = arrows / self.simulated.scenario.births_per_year
        asked = self.formula.share_by_step[step] / cards_that_come
        return asked * self.screened, share * self.screened

    def missed(self):
        """By IRT, and after it."""
        whole, irt = (self.count(f"false_negatives{by}_per_newborn") for by in ("", "_by_irt"))
        return irt, [total - early for total, early in zip(whole, irt, strict=True)]

    def sensitivity(self):
        return [100 * (1 - count / self.cf) for count in self.count("false_negatives_per_newborn")]


def test_the_real_programs():
    individual = {"design.pooling": "individual", "design.max_panels": 1, "design.variants": 39}
    york = Program("new-york", 1_485_358, individual | {"irt.top": "79973/1485358"})
    california, texas = Program("california-2007", 2_573_293), Program("texas", 1_520_079)
    denmark, england, dutch = (
        Program("denmark", 126_338),
        Program("england"),
        Program("netherlands"),
    )
    rows = {
        "Missed by IRT | about 14": california.missed()[0],
        "Missed after IRT | about 14": california.missed()[1],
        "CF births | 373": [california.cf],
        "Inconclusive diagnoses | 533": california.count("inconclusive_per_newborn"),
        "Missed by IRT | 9": york.missed()[0],
        "Missed after IRT | 0": york.missed()[1],
        "CF births | 260": [york.cf],
        "Carriers referred | 3,850": york.count("carriers_referred_per_newborn"),
        "High first IRT | 32,557": texas.sent("second", 0.95),
        "DNA tests | 14,653": texas.sent("panel"),
        "Referred | 1,391": texas.count("referrals_per_newborn"),
        "CF births | 274": [texas.cf],
        "Missed | 2": denmark.count("false_negatives_per_newborn"),
        "Referred | 26": denmark.count("referrals_per_newborn"),
        "Inconclusive diagnoses | 4": denmark.count("inconclusive_per_newborn"),
        "Second cards asked for | about 300": england.sent("repeat", 0.95),
        "Inconclusive diagnoses | 20 to 30": england.count("inconclusive_per_newborn"),
    }
    shares = {
        "value | 34%": california.percent("positive_predictive_value"),
        "Sensitivity | 96.2%": texas.sensitivity(),
        "Sensitivity | 95%": dutch.sensitivity(),
        "value | 76%": dutch.percent("positive_predictive_value"),
    }
    assert not wrong(
        "docs/background/real-programs.md",
        *((f"{name} |" + " {} |" * len(values), *values) for name, values in rows.items()),
        *((f"{name} | {{}}% | {{}}% |", *values) for name, values in shares.items()),
    )
