import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from stresscube.kernels.sample_statistics import tally_flags, tally_values


@given(arrays(np.float32, st.integers(0, 200), elements=st.floats(width=32)))
def test_limits_and_gaps_equal_numpy_over_two_calls(values):
    limits = np.array([np.inf, -np.inf], np.float32)
    missing = sum(tally_values(half, limits) for half in np.array_split(values, 2))
    finite = values[np.isfinite(values)]
    assert missing == values.size - finite.size
    assert limits.tolist() == [finite.min(initial=np.inf), finite.max(initial=-np.inf)]


@given(arrays(np.uint32, st.integers(0, 200)))
def test_flag_counts_equal_numpy(flags):
    counts = np.ones(32, np.int64)
    tally_flags(flags, counts)
    assert counts.tolist() == [1 + np.count_nonzero(flags >> bit & 1) for bit in range(32)]
