import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from stresscube.pipeline.model.interpolation import interval_weights


@given(st.integers(0, 1000))
def test_weights_give_the_mean_of_the_lines_between_uneven_samples(seed):
    random = np.random.default_rng(seed)
    axis, trace = np.cumsum(random.uniform(1, 9, 20)), random.normal(size=20)
    top, base = np.sort(random.uniform(axis[0], axis[-1], (2, 6)), axis=0)
    top[0], top[1], base[1] = base[0], axis[-1], axis[-1]
    samples, weights = interval_weights(axis, top, base)
    fine = top + (np.arange(20_000)[:, None] + 0.5) / 20_000 * (base - top)
    expected = np.interp(fine, axis, trace).mean(axis=0)
    np.testing.assert_allclose(weights @ trace[samples], expected, atol=3e-4)


def test_unknown_crossed_and_outside_intervals_have_no_weights():
    top, base = np.array([[np.nan, 5, -1, 8, 2], [3, 4, 3, 11, 3]])
    assert interval_weights(np.arange(10.0), top, base)[1].sum(axis=1).tolist() == [0, 0, 0, 0, 1]
