"""The race and the boundary, against evaluators whose truth is known."""

import math
import random
from collections import Counter

import pytest

from heelprick.studies import Workers
from heelprick.studies.experiments import (
    FEW_REPLICATIONS,
    LONGEST_STRIDE,
    Race,
    Round,
    Score,
    boundary,
    until_clear,
)

NOISE = (0.1, 0.05, 0.03, 0.015)


class Truth:
    """Entrants are (cost, excess). Each round may have a bias, and noise from a seed."""

    def __init__(self, bias=(0, 0, 0, 0), seed=None):
        self.bias, self.rng, self.trials = bias, random.Random(seed), Counter()
        self.loudness = seed is not None

    def __call__(self, entrants, round_):
        self.trials[round_] += len(entrants)
        error = NOISE[round_]
        return [
            Score(
                cost * (1 + self.rng.gauss(0, error / 10) * self.loudness),
                excess + self.bias[round_] + self.rng.gauss(0, error) * self.loudness,
                error,
            )
            for cost, excess in entrants
        ]


# Each step is 2% dearer and a little quicker. The 21st is the first to meet the targets.
LADDER = [(1.02**step, 0.99 - 0.05 * step) for step in range(60)]


def test_the_cheapest_that_meets_the_targets_wins_and_few_get_a_long_trial():
    truth = Truth()
    assert Race(truth, 3).winner(reversed(LADDER)) == LADDER[20]
    assert truth.trials[Round.BRIEF] == 60
    assert truth.trials[Round.YEAR] <= 3
    assert truth.trials[Round.FRESH] == 1


@pytest.mark.parametrize("bias", [-0.4, 0.4])
def test_a_season_that_flatters_or_wrongs_all_does_not_change_the_winner(bias):
    truth = Truth(bias=(bias, 0, 0, 0))
    assert Race(truth, 3).winner(LADDER) == LADDER[20]
    assert truth.trials[Round.YEAR] <= 6


def test_a_hard_season_does_not_rule_out_the_only_one_that_holds():
    assert Race(Truth(bias=(0.7, 0, 0, 0)), 3).winner([(1, -0.1), (0.5, 2)]) == (1, -0.1)


def test_nothing_wins_if_nothing_holds_and_the_hopeless_get_no_long_trial():
    truth = Truth()
    race = Race(truth, 3)
    assert race.winner([(1, 3), (2, 1.5)]) is None
    assert race.closest([(1, 3), (2, 1.5)])[0] == (2, 1.5)
    assert set(truth.trials) == {Round.BRIEF}


def test_one_that_fails_on_fresh_newborns_does_not_win():
    def score(entrants, round_):
        return [
            Score(cost, 0.1 if (cost, round_) == (1, Round.FRESH) else -0.5) for cost in entrants
        ]

    assert Race(score, 3).winner([1, 2]) == 2


def test_the_fresh_round_never_ranks_by_cost():
    def score(entrants, round_):
        return [Score(-cost if round_ == Round.FRESH else cost, -0.5) for cost in entrants]

    race = Race(score, 3)
    assert [race.winner([cost]) for cost in (1, 2)] == [1, 2]
    assert race.winner([2, 1]) == 1


def test_a_priority_comes_before_any_cost():
    def score(entrants, _):
        return [Score(cost, -0.5, priority=(missed,)) for missed, cost in entrants]

    assert Race(score, 3).winner([(2, 1), (1, 9), (1, 5)]) == (1, 5)


def test_with_noise_the_winner_is_near_the_best_and_seldom_beyond_the_targets():
    """The last round's noise is 0.015, so the step that misses by 0.04 passes once in 260."""
    steps = [LADDER.index(Race(Truth(seed=seed), 3).winner(LADDER)) for seed in range(100)]
    assert sum(step < 20 for step in steps) <= 2
    assert sum(steps) / len(steps) < 21.5  # within 3% of the best cost


@pytest.mark.parametrize("stride", [1, LONGEST_STRIDE])
@pytest.mark.parametrize("start", [0, 7, 39])
def test_every_boundary_is_found_from_anywhere_in_few_trials(start, stride):
    for last in range(-1, 40):
        asked = []

        def holds(step, last=last, asked=asked):
            asked.append(step)
            return step <= last

        assert boundary(range(40), holds, start, stride) == last
        assert len(asked) <= 40 / LONGEST_STRIDE + 2 * math.log2(LONGEST_STRIDE) + 1


def test_a_boundary_is_the_nearest_though_the_targets_hold_again_further_on():
    assert boundary(range(100), lambda step: not 12 < step < 13 + LONGEST_STRIDE) == 12


@pytest.mark.parametrize(("truth", "runs"), [(-1, []), (1, []), (-0.05, [10]), (0.05, [10])])
def test_only_a_close_verdict_gets_all_the_replications(truth, runs):
    asked = []
    until_clear(asked.append, lambda _, margin: truth + 0.02 * margin, 10)
    assert asked == [FEW_REPLICATIONS, *runs]


@pytest.mark.parametrize("expected", [5, 30, 300])
def test_a_jobs_progress_never_falls_and_ends_whole(expected):
    shares = []
    workers = Workers(jobs=1, on_progress=lambda _, done, total: shares.append(done / total))
    with workers.job(expected) as job:
        for tasks in 10, 3, 17:
            assert [*job.map(abs, range(tasks))] == [*range(tasks)]
    assert shares == sorted(shares)
    assert shares[-2] < shares[-1] == 1
