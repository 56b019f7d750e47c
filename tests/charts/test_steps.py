"""Cutoffs as programs set them, second cards, and limits on analyzers and sequencers."""

import math

import numpy as np
import pytest
from charts.test_writing import ANY_VARIANT, IRT, PANEL, chart, when
from laboratory.labs import EVERY_DAY, assert_binomial, ideal, logged, one_panel, realistic
from pytest import approx
from scipy.stats import multivariate_normal, norm, poisson

from heelprick.analytic import optimize, predict, predict_workload
from heelprick.scenarios import Design, load
from heelprick.simulator import simulate
from heelprick.studies import Workers
from heelprick.studies.running.trials import Trials
from heelprick.studies.stress_test.judging import ShockJudge

NO_CF = {"population": {"carrier_rate": 1e-9, "cf_rate": 0}}
AFTER_IRT = when(PANEL, {"irt": "high"})


def first_cards(band, **irt):
    """Each newborn's day, level, and whether it passed."""
    steps = chart(IRT | {"bands": {"high": band}}, AFTER_IRT)
    scenario = ideal(steps | {"irt": irt, "arrivals.per_day": 50, "run.days": 60})
    newborns = logged(scenario, one_panel()).newborns
    return newborns.received_hour // 24, newborns.irt_ng_ml, newborns.tests.str.contains("dna")


def assert_passed_above(cutoff, level, passed):
    """The log rounds levels, so one that equals the cutoff there can be on either side."""
    assert (passed == (level > cutoff))[level != cutoff].all()


def test_a_level_passes_those_at_or_above_it():
    _, level, passed = first_cards("45 ng/mL", seasonal_swing=0.2)
    assert level[passed].min() >= 45 >= level[~passed].max()


def test_the_lower_of_a_level_and_the_days_top_share():
    day, level, passed = first_cards("52 ng/mL or 4%", cutoff="daily")
    second_highest = level.groupby(day).transform(lambda own: own.nlargest(2).min())
    assert (second_highest < 52).any()
    assert (second_highest > 52).any()
    assert_passed_above(np.minimum(second_highest, 52), level, passed)


def test_a_rolling_window_ranks_its_days_together():
    day, level, passed = first_cards("4%", cutoff="rolling", window_days=5, seasonal_swing=0.2)
    for today in day.unique():
        window = level[day.between(today - 4, today)]
        cutoff = window.nlargest(math.ceil(len(window) / 25)).min()
        assert_passed_above(cutoff, level[day == today], passed[day == today])
    assert passed.groupby(day).sum().nunique() > 2


def test_a_second_irt_is_correlated_with_the_first_and_has_fallen():
    first = IRT | {"bands": {"high": "35 ng/mL"}}
    second = when(first, {"irt": "high"}) | {"name": "again", "new_card_at_days": 16}
    settings = chart(first, second, refer=[{"again": "high"}]) | NO_CF
    settings |= {"irt": {"weekly_fall": 0.2, "card_correlation": 0.6}, "arrivals.per_day": 5000}
    scenario = ideal(settings | {"second_card.never_comes": 0.1, "run.days": 20})
    scores = np.log(35 / 25.7 / np.array([1, 0.8**2])) / 0.41
    both = multivariate_normal(cov=[[1, 0.6], [0.6, 1]], seed=1).cdf(-scores)
    assert predict(scenario, Design(())).referrals_per_newborn == approx(0.9 * both, rel=1e-3)
    counts = simulate(scenario, Design(())).counts
    assert_binomial(counts["referrals"], counts["born"], 0.9 * both)
    assert_binomial(counts["second_cards"], counts["born"], 0.9 * norm.sf(scores[0]))


def test_irt_does_not_fall_in_cf():
    def missed(fall):
        late = IRT | {"bands": {"high": "60 ng/mL"}, "new_card_at_days": 21}
        scenario = ideal(chart(late, refer=[{"irt": "high"}]) | {"irt.weekly_fall": fall})
        return predict(scenario, Design(())).false_negatives_per_newborn

    assert missed(0.3) == approx(missed(0))
    assert missed(0) > 0


def test_sequencing_finds_each_allele_with_its_sensitivity():
    steps = chart({"name": "all", "test": "sequencing"}, refer=[{"variants": 2}])
    given = {"sequencing.sensitivity": 0.9, "population.cf_rate": 0.1, "arrivals.per_day": 2000}
    scenario = ideal(steps | given | {"run.days": 20})
    assert predict(scenario, Design(())).false_negatives_per_newborn == approx(0.1 * 0.19)
    counts = simulate(scenario, Design(())).counts
    assert_binomial(counts["missed"], counts["cf"], 0.19)


def test_the_formula_for_part_filled_sequencing_runs():
    """Births are Poisson, and each day's are sequenced at once, four to a run."""
    steps = chart({"name": "all", "test": "sequencing"}, refer=[{"variants": 2}])
    given = {"costs": {"sequencing": 0, "sequencing_run": 100, "sweat": 0}}
    given |= {"sequencing": {"batch": 4, "pays_for_empty_places": True}}
    scenario = ideal(steps | given | {"population.births_per_year": 3650})
    runs = poisson(10).expect(lambda specimens: np.ceil(specimens / 4))
    assert predict_workload(scenario, Design(())).cost_per_newborn == approx(100 * runs / 10)


STATIONS = {
    # 20 specimens every 6 hours, and 40 every 12.
    "analyzers": (IRT, {"irt": {"analyzers": 1, "specimens_per_run": 20, "hours": 6}}),
    "sequencers": (
        {"name": "all", "test": "sequencing"},
        {"sequencing": {"sequencers": 1, "batch": 40, "hours": 12}},
    ),
}


@pytest.mark.parametrize("station", STATIONS)
@pytest.mark.parametrize("per_day", [40, 100])
def test_a_station_that_does_80_a_day(station, per_day):
    step, limit = STATIONS[station]
    given = chart(step, PANEL, refer=ANY_VARIANT) | limit | {"arrivals.per_day": per_day}
    scenario = ideal(given | {"run.days": 60, "run.warmup_days": 7})
    assert predict_workload(scenario, one_panel()).most_births == approx({station: 80 * 365}, 0.01)
    lab = simulate(scenario, one_panel()).lab
    assert (lab.busiest, lab.overloaded) == (station, per_day > 80)
    assert getattr(lab, f"{station[:-1]}_utilization") == approx(min(per_day / 80, 1), abs=0.01)
    assert lab.backlog_growth_per_day == approx(max(per_day - 80, 0), abs=1)


def test_the_optimizer_sizes_pools_for_the_specimens_that_reach_its_step():
    """Dorfman's best size, by trying each, at the prevalence among those with one variant."""
    pooled = {"design": {"variants": 30, "pooling": "dorfman", "max_panels": 1}}
    scenario = load("england", pooled)
    design = optimize(scenario)
    [(wider, figures)] = [
        pair
        for pair in zip(design.panels, predict(scenario, design).panels, strict=True)
        if pair[0].step is None
    ]
    assert not {*wider.variants} & {*design.panels[0].variants}
    assert figures.prevalence > 0.1
    sizes = np.arange(2, 50)
    assert wider.pool_size == sizes[np.argmin(1 / sizes - (1 - figures.prevalence) ** sizes)]


def test_a_limited_analyzer_is_loaded_during_the_shift():
    """From 8 to 18, runs of 4 hours start three times, on five days a week."""
    given = {"irt.analyzers": 1, "irt.specimens_per_run": 10, "arrivals.per_day": 40}
    given |= {"lab.holidays": [], "lab.open_days": EVERY_DAY[:5], "run.days": 70}
    scenario = realistic(chart(IRT, AFTER_IRT) | given)
    most = 10 * 3 * 5 / 7
    workload, lab = predict_workload(scenario, one_panel()), simulate(scenario, one_panel()).lab
    assert workload.max_births_per_year_by_analyzers == approx(365 * most, rel=0.01)
    assert lab.overloaded
    assert lab.backlog_growth_per_day > 0.95 * (40 - most)


LATE_DNA = chart(IRT, AFTER_IRT | {"new_card_at_days": 28, "routine": True}) | {
    "population.births_per_year": 30_000,
    "targets.on_time_days": 38,
    "lab.instruments": 1,
}


def test_the_bench_is_at_work_from_the_first_day_after_a_late_card():
    daily = simulate(realistic(LATE_DNA | {"run.days": 7}), one_panel()).daily
    assert (daily.punches[:5] > 0).all()


def test_an_outage_is_judged_among_those_whose_late_cards_it_holds_up():
    """Cards come at about day 31, so the first two weeks of three make a result late."""
    normal = realistic(LATE_DNA)
    shocked = load(normal, {"disruptions": [{"day": 70, "days": 21, "instruments_down": 1}]})
    judge = ShockJudge(normal, one_panel(), Trials(Workers(jobs=1)))
    assert simulate(normal, one_panel()).lab.dna_share_on_time > 0.95
    assert judge.touched(shocked, shocked.disruptions).trial.lab.dna_share_on_time < 0.7
