import pytest

from heelprick.scenarios.stand_in import stand_in


def test_it_passes_through_the_figures_that_the_paper_prints():
    frequencies = [variant.frequency for variant in stand_in().variants]
    assert len(frequencies) == 352
    assert frequencies == sorted(frequencies, reverse=True)
    assert frequencies[:2] == [0.741741, 0.027031]
    assert frequencies[-1] == pytest.approx(1.5e-5)
    printed = {5: 0.820871, 11: 0.871041, 20: 0.906823, 40: 0.947092, 90: 0.975830, 180: 0.991651}
    for rank, coverage in (printed | {352: 1}).items():
        assert sum(frequencies[:rank]) == pytest.approx(coverage, abs=1e-12)


def test_it_says_what_it_is():
    table = stand_in()
    assert (table.stand_in, table.source) == (True, "the stand-in table")
    assert [v.name for v in table.variants[:4]] == ["F508del", "G542X", "rank 3", "rank 4"]
