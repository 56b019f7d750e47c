"""IRT's low tail and variants of varying consequence: by hand, simulated, and beside programs."""

import fit_irt
import pytest
from laboratory.labs import assert_within_four_errors
from pytest import approx
from scipy.stats import binom, chi2, norm

from heelprick.analytic import optimize, predict
from heelprick.scenarios import Design, Panel, load
from heelprick.simulator import simulate

EUROPEAN = {"population.ancestry": {"european": 1}, "ideal": True}
R117H = Design((Panel(("F508del", "R117H"), "dorfman", 10),))


def test_the_built_ins_hold_the_fit():
    assert load("new-york").irt.calibration.cf == approx(fit_irt.fit(fit_irt.PROGRAMS), abs=1e-4)


@pytest.mark.parametrize("program", fit_irt.PROGRAMS, ids=lambda program: program.name)
@pytest.mark.slow
def test_each_program_is_predicted_from_the_others(program):
    low, high = binom.interval(0.95, program.cf, fit_irt.left_out(program))
    assert low <= program.missed <= high


@pytest.mark.parametrize(("top", "caught"), [(0.01, 0.9), (0.005, 0.999), (0.3, 0.2), (0.05, 0.96)])
def test_the_low_tail_meets_any_calibration_point(top, caught):
    point = {"top": top, "cf": caught, "carrier": 1.3 * top}
    given = {"ideal": True, "irt.top": top, "irt.calibration": point, "run.days": 5}
    scenario = load("new-york", given)
    formula, missed = predict(scenario, R117H), (1 - caught) * scenario.population.cf_rate
    assert formula.false_negatives_by_irt_per_newborn == approx(missed)
    assert formula.dna_specimens_per_newborn == approx(top)
    simulated = simulate(scenario, R117H).missed["irt"]
    assert_within_four_errors(simulated.mean, missed, simulated.standard_error)


def test_a_calibration_at_another_cutoff_keeps_the_carriers_rise():
    usual, moved = (
        load("new-york", given).irt.calibration for given in ({}, {"irt.calibration.top": 0.01})
    )
    rises = [norm.isf(point.top) - norm.isf(point.carrier) for point in (usual, moved)]
    assert rises[1] == approx(rises[0])


def test_california_is_predicted():
    scenario = load("california-2007")
    figures, screened = predict(scenario, optimize(scenario)), 2_573_293
    assert scenario.population.cf_rate * screened == approx(373, rel=0.15)
    after_irt = figures.false_negatives_per_newborn - figures.false_negatives_by_irt_per_newborn
    assert chi2.ppf(0.025, 28) / 2 < after_irt * screened < chi2.ppf(0.975, 30) / 2


def test_r117h_by_hand():
    """With random mating each allele is drawn by itself. gnomAD has 180 R117H in 68,022 alleles."""
    scenario = load("new-york", EUROPEAN | {"screening.process": "dna"})
    [group] = scenario.strata
    common = group.cf_rate**0.5
    f508del, r117h = common * group.frequencies[0], (1 - common) * 180 / 68022
    figures, positive = predict(scenario, R117H), 1 - (1 - f508del - r117h) ** 2
    assert figures.referrals_per_newborn == approx(positive, rel=1e-4)
    assert figures.dna_tests_per_newborn == approx(1.1 - (1 - positive) ** 10, rel=1e-4)
    assert figures.inconclusive_per_newborn == approx(2 * f508del * r117h + r117h**2, rel=1e-3)
    found = common**2 - (common - f508del) ** 2
    assert figures.positive_predictive_value == approx(found / positive, rel=1e-4)


def test_sequencing_multiplies_inconclusive_diagnoses_unless_it_keeps_silent():
    def inconclusive(**settings):
        return predict(load("new-york", settings), R117H).inconclusive_per_newborn

    sequenced = {"screening": {"process": "irt-dna-sequencing"}}
    silent = inconclusive(**sequenced, sequencing={"reports_varying": False})
    assert inconclusive() < silent < inconclusive(**sequenced) / 2
    assert predict(load("ideal"), optimize(load("ideal"))).inconclusive_per_newborn is None


def test_sequencing_the_exons_misses_one_allele_in_fifty():
    """F508del is found, and then the other allele is lost if it is a deletion or deep intronic."""
    given = EUROPEAN | {"irt.top": 1, "screening.process": "irt-dna-sequencing"}
    whole, exons = (load("new-york", given | {"sequencing.exons_only": x}) for x in (False, True))
    design, [group] = Design((Panel(("F508del",)),)), whole.strata
    more = [predict(each, design).false_negatives_per_newborn for each in (whole, exons)]
    assert more[1] - more[0] == approx(group.cf_rate * 2 * group.frequencies[0] * 0.02, rel=0.005)


@pytest.mark.slow
def test_the_simulation_agrees_in_each_group_at_real_rates():
    given = {"ideal": True, "arrivals.per_day": 20_000, "run.days": 40, "run.replications": 20}
    scenario = load("california-2007", given | {"design.panels": [{"kit": "luminex-70"}]})
    design = optimize(scenario)
    formula, simulated = predict(scenario, design), simulate(scenario, design)
    pairs = [
        (getattr(simulated, name), getattr(formula, name))
        for name in ("inconclusive_per_newborn", "positive_predictive_value")
    ]
    for ours, theirs in zip(simulated.groups, formula.groups, strict=True):
        pairs.append((ours.missed_per_year["irt"], theirs.missed_per_year["irt"]))
        pairs.append((ours.missed_per_year["not_on_panel"], theirs.missed_per_year["dna"]))
    for estimate, expected in pairs:
        assert_within_four_errors(estimate.mean, expected, estimate.standard_error)
        assert estimate.standard_error < 0.05 * expected
