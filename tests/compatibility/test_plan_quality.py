"""The default method's plans stay as good as release one's, at 100 customers."""

from statistics import fmean

import mixfleet

ITERATIONS = 80_000
# How to generate an instance, its fingerprint, its cost after a million iterations, and the seeds.
CASES = [
    ({"seed": 1}, "ab9065663bd86957", 10205.79, (1, 2)),
    ({"seed": 2, "limited": True}, "bef97adadea6a571", 9698.48, (1,)),
    ({"seed": 3, "windows": True}, "fe0f15f7042362ff", 10811.17, (1, 2)),
]
# Over six seeds, the mean of five such runs ends 0.64% above those costs, and another random stream
# moves it by about 0.13%. The limit lies half way to a loss of 1%.
MOST_EXCESS = 0.0115


def test_a_loss_of_one_percent_would_show():
    excesses = []
    for options, fingerprint, long_run, seeds in CASES:
        instance = mixfleet.generate("mixed", 100, **options)
        assert instance.fingerprint == fingerprint, "the generator has changed"
        for seed in seeds:
            result = mixfleet.solve(instance, iterations=ITERATIONS, seed=seed, bound=False)
            assert result.validated
            excesses.append(result.cost / long_run - 1)
    assert fmean(excesses) < MOST_EXCESS
