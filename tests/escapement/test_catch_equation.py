import platform

import mpmath
import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from teuthis.escapement import solver
from teuthis.escapement.catch_equation import (
    biomass_left,
    convert_biomass,
    fishing_mortalities,
    fishing_mortality,
    initial_biomass,
)

BASES = ("end", "start")
MORTALITIES = np.geomspace(0.001, 15, 7)
STOCK = 1e5
QUOTAS = {
    "published": np.arange(24000, 60001, 1000.0),
    "1 t to 10,000 stocks": np.geomspace(1, 1e4 * STOCK, 28),
    "shuffled": np.random.default_rng(1).permutation(np.geomspace(1, 1e4 * STOCK, 20)),
    "about the stock": STOCK * (1 + np.array([-1e-2, -1e-4, -1e-8, -1e-12, -3e-16, 0, 1e-9, 1])),
}


def share_at(basis, f, m):
    sign, f, m = (1 if basis == "end" else -1), mpmath.mpf(f), mpmath.mpf(m)
    return f / (f + m) * sign * mpmath.expm1(sign * (f + m))


def assert_solves(basis, f, share, m, *, ill_conditioned=False):
    """The share rises with F, so a root lies within 1e-10 of F if the two sides straddle it."""
    if basis == "start" and share >= 1:
        assert f == np.inf
    elif ill_conditioned:
        assert abs(share_at(basis, f, m) / share - 1) < 1e-10
    else:
        assert share_at(basis, f * (1 - 1e-10), m) < share < share_at(basis, f * (1 + 1e-10), m)


@pytest.fixture(autouse=True)
def forty_digits():
    with mpmath.workdps(40):
        yield


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize("quotas", QUOTAS.values(), ids=QUOTAS)
def test_agrees_with_40_digit_arithmetic(basis, quotas):
    solved = fishing_mortalities(basis, quotas, STOCK, MORTALITIES)
    for (k, i), f in np.ndenumerate(solved):
        share = mpmath.mpf(quotas[k]) / STOCK
        near_b0 = basis == "start" and share > 1 - 1e-5
        assert_solves(basis, f, share, MORTALITIES[i], ill_conditioned=near_b0)


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize("step", [1.001, 1.04, 1.1, 1.3, 3])
def test_many_cells_agree_with_a_newton_step_in_extended_precision(basis, step):
    random = np.random.default_rng(2)
    biomass, m = 10 ** random.uniform(1, 8, 5000), 10 ** random.uniform(-3, np.log10(15), 5000)
    quotas = 1000 * step ** np.arange(12)
    f = fishing_mortalities(basis, quotas, biomass, m).astype(np.longdouble)
    share, sign = quotas[:, None] / biomass, 1 if basis == "end" else -1
    assert np.array_equal(np.isinf(f), (share >= 1) & (basis == "start"))
    with np.errstate(invalid="ignore"):
        change = sign * np.expm1(sign * (f + m))
        error = (f * change - share * (f + m)) / (change - share + f * (1 + sign * change))
        assert np.abs(error / f)[np.isfinite(f)].max() < 1e-10


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize("share", [1e-200, 1e-30, 0.999, 1e30, 1e200])
@pytest.mark.parametrize("m", [1e-9, 1.0, 50.0])
def test_absurd_inputs_are_still_solved(basis, share, m):
    assert_solves(basis, float(fishing_mortality(basis, share, m)), mpmath.mpf(share), m)


@pytest.mark.parametrize("basis", BASES)
def test_no_catch_is_no_fishing(basis):
    solved = fishing_mortalities(basis, [0, 5000, 0], STOCK, MORTALITIES)
    assert (solved[[0, 2]] == 0).all()
    assert (solved[1] > 0).all()


tonnes = st.floats(0, 7).map(lambda power: 10**power)
mortality = st.floats(0.001, 15)


@given(st.sampled_from(BASES), st.lists(st.integers(1, 10**8), min_size=2), tonnes, mortality)
def test_f_rises_with_the_quota(basis, quotas, biomass, m):
    f = fishing_mortalities(basis, np.unique(quotas), biomass, m)
    assert ((f[1:] > f[:-1]) | np.isinf(f[1:])).all()


@given(st.sampled_from(BASES), st.floats(1e-4, 100), tonnes, mortality)
def test_a_quota_equal_to_the_catch_returns_the_observed_f(basis, share, biomass, m):
    catch = share * biomass
    observed = fishing_mortalities("end", catch, biomass, m)
    again = fishing_mortalities(basis, catch, convert_biomass("end", basis, catch, biomass, m), m)
    assert again == pytest.approx(observed, rel=1e-10)


@given(st.floats(0, 100), tonnes, mortality)
def test_biomass_left_undoes_the_starting_biomass(share, biomass, m):
    initial = convert_biomass("end", "start", share * biomass, biomass, m)
    assert biomass_left(share * biomass, initial, m).item() == pytest.approx(biomass, rel=1e-9)


def test_the_vector_exponential_matches_numpy():
    z = np.concatenate([np.linspace(0, 700, 10001), np.geomspace(1e-300, 1, 1000)])
    np.testing.assert_allclose(initial_biomass(1.0, z, 0.0), np.exp(z), rtol=5e-16)


@pytest.mark.parametrize("basis", BASES)
def test_a_cell_does_not_depend_on_its_neighbours(basis):
    biomass, quotas = np.geomspace(1e3, 1e7, 1001), QUOTAS["published"]
    together = fishing_mortalities(basis, quotas, biomass, 0.7)
    for part in (slice(0, 1), slice(3, 600), slice(300, None, 7)):
        alone = fishing_mortalities(basis, quotas, biomass[part], 0.7)
        assert np.array_equal(alone, together[:, part])


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="reads x86 assembly")
def test_the_kernel_is_vectorised_and_frees_the_gil():
    assert solver.solve_series.targetoptions["nogil"]
    # Compiled afresh, because cached code cannot be inspected.
    kernel = numba.njit(error_model="numpy")(solver._refine.py_func)
    kernel(1.0, np.ones((5, 8)), 8, 1e-4)
    assembly = kernel.inspect_asm(kernel.signatures[0])
    assert assembly.count("divpd") >= 2, "both Halley loops divide whole vectors"
    assert "psllq" in assembly, "the exponential builds its powers of two in vectors"
