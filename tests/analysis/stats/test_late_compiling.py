import numba
import numpy as np
import pytest

from ca3lab.analysis.stats._late_compiling import compiling_late


@pytest.fixture
def truncated():
    with compiling_late():

        @numba.njit("i4(f8)")
        def kernel(x):
            return x

    return kernel


def test_a_kernel_is_compiled_at_its_first_call_with_the_declared_types_alone(truncated):
    assert truncated.signatures == []
    assert [truncated(2.75), truncated(np.float32(3.5))] == [2, 3]
    assert truncated.signatures == [(numba.float64,)]
    with pytest.raises(TypeError, match="No matching definition"):
        truncated(np.ones(2))


def test_another_kernel_gets_the_declared_types_too(truncated):
    assert numba.njit(lambda x: truncated(x) + 0.5)(np.float32(2.75)) == 2.5


def test_numba_is_as_it_was_afterwards(truncated):
    assert numba.njit("f8(f8)")(lambda x: x).signatures == [(numba.float64,)]
