import numpy as np
import pytest

from mts_aco_planner.belief.stopwatch import Stopwatch


@pytest.mark.parametrize("apart", [0.05, 0.9, 2.0, 1e6])
@pytest.mark.parametrize("period", [0.02, 0.3])
@pytest.mark.parametrize("share_ahead", [0.05, 0.5, 0.95])
def test_two_clocks_do_not_make_a_search_run_fast(apart, period, share_ahead):
    random = np.random.default_rng(0)
    watch = Stopwatch(1000.0)
    watch.clocks = 2
    for second in np.arange(0, 60, period):
        watch.read(1000 + second + apart * (random.random() < share_ahead))
    assert watch.elapsed == pytest.approx(60, abs=1)


def test_one_clock_counts_in_full_after_each_jump_back():
    watch = Stopwatch(1000.0)
    jumps = [watch.read(now) for now in (1020, 50, 60, 400, 50, 55)]
    assert jumps == [False, True, False, False, True, False]
    assert watch.elapsed == 20 + 350 + 5
