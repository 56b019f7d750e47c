"""Whether the advice of `plan` and `stress` holds, in laboratories that are drawn at random.

python benchmarks/advice.py FOLDER [NUMBER ...]

Each laboratory's outcome is kept in the folder, so the benchmark can go on where it stopped; use
a new folder for new code. The rivals and the checks use `simulate` alone, on seeds that the studies
never see.
"""

import datetime
import json
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from heelprick.analytic import optimize, predict_workload
from heelprick.scenarios import Design, InputError, Panel, Scenario, load
from heelprick.scenarios.sections.values import WEEKDAYS
from heelprick.simulator import Estimate, Simulation, simulate
from heelprick.studies import Workers, plan, stress
from heelprick.studies.experiments import MARGIN
from heelprick.studies.targets import unmet

LABORATORIES, RIVALS, ALLOWED = 20, 200, 0.03
BUILT_INS = ("ny-irt-pooled", "ny-universal", "ny-sequencing", "ny-universal")
LABORATORY_SEED, SCREENING_SEED, CHECKING_SEED = 32, 701, 702
ONE = Workers(jobs=1)


def laboratory(number: int) -> Scenario:
    """Births rise evenly on a log scale, and the processes take turns."""
    rng, turn = np.random.default_rng([LABORATORY_SEED, number]), (number + 1) % 4
    births = round(3000 * (400 / 3) ** (number / (LABORATORIES - 1)), -2)
    days = list(WEEKDAYS[: rng.choice([5, 5, 6, 7])])
    for_all = BUILT_INS[turn] == "ny-universal"
    scale = 1 + int(births // 60_000) * for_all
    settings = {
        "population.births_per_year": births,
        "arrivals.courier_days": days,
        "lab.open_days": days,
        "lab.instruments": int(rng.integers(1, 4)) * scale,
        "lab.technicians": int(rng.integers(1, 4)) * scale,
        "lab.plate_wells": int(rng.choice([48, 96, 96])),
        "lab.run_hours": int(rng.choice([2, 4, 6])),
        "costs.per_run": int(rng.choice([0, 0, 100])),
        "costs.per_staff_hour": int(rng.choice([0, 40])),
        "irt.top": float(rng.choice([0.02, 0.04, 0.05])),
        "design.variants": int(rng.choice([23, 40, 60, 90])),
        "design.max_panels": int(rng.integers(2, 4)),
    }
    return load(BUILT_INS[turn], settings | ({"screening.process": "dna-irt"} if turn == 3 else {}))


def rivals(scenario: Scenario, largest_pool: int, seed: int) -> Iterator[tuple[Scenario, Design]]:
    """Panels in order of frequency, any pooling, any run days and any wait up to four days."""
    rng, variants, drawn = (
        np.random.default_rng([LABORATORY_SEED + 1, seed]),
        scenario.design.variants or 0,
        0,
    )
    while drawn < RIVALS:
        cuts = variants ** rng.random(rng.integers(scenario.design.max_panels or 1))
        sizes = np.diff(sorted({0, variants, *cuts.astype(int)})).tolist()
        panels = []
        for size in sizes:
            pooling = str(rng.choice(["individual", "dorfman", "dorfman", "three-stage", "array"]))
            pool = {"pool_size": round(2 * (largest_pool / 2) ** rng.random())}
            chosen = pooling != "individual" and rng.random() < 0.7
            panels.append({"size": size, "pooling": pooling} | (pool if chosen else {}))
        share = rng.uniform(0.3, 1.2)
        settings = {
            "lab.dna_days": [day for day in scenario.lab.open_days if rng.random() < share],
            "lab.max_wait_hours": int(rng.integers(97)) * int(rng.random() < 0.6),
            "design.panels": panels,
            "design.max_pool_size": largest_pool,
        }
        try:
            rival = load(scenario, settings)
            yield rival, optimize(rival)
            drawn += 1
        except InputError:  # no run day, or a layout that cannot be
            continue


def run(scenario: Scenario, design: Design, **settings: Any) -> Simulation:
    return simulate(load(scenario, {"run": {"seed": CHECKING_SEED} | settings}), design)


def holds(simulation: Simulation, margin: float = 0) -> bool:
    return not unmet(simulation.scenario, simulation.record(), margin)


def best_rival(scenario: Scenario, largest: int, seed: int, dearest: float) -> Simulation | None:
    """The cheapest that meets the targets with the margin. A quarter's run drops the hopeless."""
    hopeful = []
    for rival, design in rivals(scenario, largest, seed):
        if predict_workload(load(rival, {"lab.max_wait_hours": 0}), design).backlog_growth_per_day:
            continue
        brief = run(rival, design, seed=SCREENING_SEED, days=91, replications=1, cf_samples=100)
        cost, lab = brief.cost_per_newborn.mean, brief.lab
        if cost < 1.1 * dearest and lab.dna_share_on_time > 0.72 and lab.share_on_time > 0.93:
            hopeful.append((cost, rival, design))
    passed = []
    for _, rival, design in sorted(hopeful, key=lambda entry: entry[0]):
        year = run(rival, design, seed=SCREENING_SEED, replications=2, cf_samples=100)
        if holds(year, -1) and holds(full := run(rival, design, cf_samples=100), MARGIN):
            passed.append(full)
        if len(passed) == 2:
            break
    return min(passed, key=lambda simulation: simulation.cost_per_newborn.mean, default=None)


def design_of(saved: dict[str, Any]) -> Design:
    panels = (
        Panel(
            **{key: tuple(v) if key == "variants" else v for key, v in p.items() if key != "size"}
        )
        for p in saved["panels"]
    )
    return Design(tuple(panels), saved["coverage"])


def check_plan(scenario: Scenario, advice: dict[str, Any], seed: int) -> dict[str, Any]:
    best, largest = advice["recommended"], advice["largest_pool"]
    design, adopted = design_of(best["design"]), load(scenario, best["settings"])
    own, met = run(adopted, design), advice["met_in_search"]
    claims = {"recommendation": holds(own)} if met else {}
    if fewest := advice["fewest"]:
        claims["fewest equipment"] = holds(run(load(adopted, {"lab": fewest}), design))
    for row in advice["equipment"]:
        if row["meets_targets"] and not row["chosen"]:
            other = run(load(scenario, row["settings"]), design_of(row["design"]), cf_samples=100)
            claims[f"equipment {row['instruments']}, {row['technicians']}"] = holds(other)
    if advice["add"]:
        claims["equipment is needed"] = not best_rival(scenario, largest, seed, np.inf)
    cost = own.cost_per_newborn.mean
    rival, saving = best_rival(adopted, largest, seed, 1.3 * cost if met else np.inf), None
    if rival:
        costs = (simulation.values("cost_per_newborn") for simulation in (own, rival))
        saving = Estimate.of(np.subtract(*costs) / cost)
    claims["not beaten"] = not saving or (met and (saving.low or 0) <= ALLOWED)
    about = rival and [
        rival.design.outline(),
        rival.scenario.lab.dna_days,
        rival.scenario.lab.max_wait_hours,
    ]
    return {"cost": cost, "rival": about, "rival_saves": saving and saving.mean, "claims": claims}


def check_stress(scenario: Scenario, result: dict[str, Any]) -> dict[str, bool]:
    design, claims = design_of(result["design"]), {}
    for point in result["breaking_points"]:
        name, value = point["name"], point["value"]
        if not value:
            continue
        if name == "births_per_year":
            larger = load(scenario, {"population.births_per_year": value})
            claims[name] = holds(run(larger, design, cf_samples=100, replications=5))
        elif name == "detection_limit":
            worse = run(load(scenario, {"assay.detection_limit": value}), design)
            missed = [s.false_negatives_per_newborn.mean for s in (worse, run(scenario, design))]
            claims[name] = (
                holds(worse) and missed[0] - missed[1] <= 0.01 * scenario.strata[0].cf_rate
            )
        else:
            down = 1 if name.startswith("one") else scenario.lab.instruments
            outage = {"disruptions": [{"day": 7, "days": value, "instruments_down": down}]}
            first = datetime.date.fromisoformat(result["shock_date"]) - datetime.timedelta(7)
            labs = [
                run(
                    load(scenario, outage),
                    design,
                    start=first + datetime.timedelta(weekday),
                    days=7 + value,
                    replications=30 if value < 14 else 10,
                    cf_samples=100,
                ).lab
                for weekday in range(7)
            ]
            claims[name] = all(x.share_on_time >= 0.95 and x.dna_share_on_time >= 0.8 for x in labs)
    return claims


def kept(path: Path, make: Any) -> dict[str, Any]:
    if not path.exists():
        began = time.process_time()
        path.write_text(json.dumps(make() | {"seconds": time.process_time() - began}))
    return json.loads(path.read_text())


def examine(number: int, folder: Path) -> dict[str, bool]:
    scenario = laboratory(number)
    advice = kept(folder / f"{number}-plan.json", lambda: plan(scenario, workers=ONE).to_dict())
    found = kept(folder / f"{number}-plan-check.json", lambda: check_plan(scenario, advice, number))
    needed = {key: getattr(scenario.lab, key) + more for key, more in advice["add"].items()}
    equipped = load(scenario, {"lab": needed} if needed else {})
    limits = kept(
        folder / f"{number}-stress.json",
        lambda: stress(load(equipped, {"stress.standard_shocks": False}), workers=ONE).to_dict(),
    )
    points = kept(
        folder / f"{number}-stress-check.json", lambda: {"claims": check_stress(equipped, limits)}
    )
    claims, saves = found["claims"] | points["claims"], found["rival_saves"]
    print(
        f"{number:2} {scenario.screening.process:18} {scenario.births_per_year:7,.0f} births  "
        f"${found['cost']:7.3f}  best rival {'none' if saves is None else f'{-saves:+.1%}':>6}  "
        f"adds {advice['add'] or 'nothing'}  {sum(claims.values())} of {len(claims)} claims hold",
        *(f"FAILS: {name}" for name, true in claims.items() if not true),
        flush=True,
    )
    return claims


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(exist_ok=True)
    numbers = [*map(int, sys.argv[2:])] or range(LABORATORIES)
    outcomes = Parallel(-1, batch_size=1)(delayed(examine)(n, folder) for n in numbers)
    claims = [true for outcome in outcomes for true in outcome.values()]
    print(f"{sum(claims)} of {len(claims)} claims hold")
    sys.exit(not all(claims))
