"""Solving the Baranov catch equation for F, in vector instructions.

With Z = F + M and x = catch / biomass, the equation is

    x = F / Z * change,    change = sign * (exp(sign * Z) - 1)

where `sign` is END for biomass at the season's end and START for biomass at its start.
Catch and biomass are in tonnes, and F and M are per season (docs/model.md). Each cell takes the
first of three methods whose result passes a test of its residual:

1. Halley's method from the cell's solution at the previous catch (a warm start);
2. Halley's method from a closed-form guess (a cold start);
3. bisection, which cannot fail.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from teuthis.arrays import Floats
from teuthis.escapement.compiled import compiled, fma, inlined

END, START = 1.0, -1.0

# Cells solved together: few enough that their state stays in the first-level cache.
_LANES = 256
# Halley's method cubes the error, so a last step this small leaves about 1e-12, or 1e-18.
_LAST_STEP_WARM, _LAST_STEP_COLD = 1e-4, 1e-6
_COLD_ATTEMPTS = 4
_LN2_HIGH, _LN2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
# Adding this leaves the nearest whole number in the low bits of a float.
_ROUNDER = 1.5 * 2.0**52
_BITS_OF_INFINITY = 0x7FF << 52
_TAYLOR = tuple(1 / math.factorial(power) for power in range(14))


@inlined
def _exp_parts(z: float) -> tuple[float, float]:
    """(scale, rest) with exp(z) = scale * (1 + rest). A call to `exp` would not vectorise.

    The argument is reduced by multiples of ln 2 (Cody and Waite's method), and the remainder's
    Taylor series is summed by Estrin's scheme.
    """
    z = min(max(z, -708.0), 709.0)
    rounded = fma(z, 1 / math.log(2), _ROUNDER)
    twos = rounded - _ROUNDER
    r = fma(twos, -_LN2_LOW, fma(twos, -_LN2_HIGH, z))
    r2 = r * r
    r4 = r2 * r2
    c = _TAYLOR
    low = fma(r2, fma(r, c[5], c[4]), fma(r, c[3], c[2]))
    middle = fma(r2, fma(r, c[9], c[8]), fma(r, c[7], c[6]))
    high = fma(r2, fma(r, c[13], c[12]), fma(r, c[11], c[10]))
    scale = np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64)
    return scale, fma(r2, fma(r4, fma(r4, high, middle), low), r)


@inlined
def exponential(z: float) -> float:
    """exp(z) for a kernel's loop, which it lets vectorise. z is held within -708 and 709."""
    scale, rest = _exp_parts(z)
    return fma(scale, rest, scale)


@inlined
def _change(sign: float, total_mortality: float) -> float:
    scale, rest = _exp_parts(sign * total_mortality)
    return sign * fma(scale, rest, scale - 1)


@inlined
def _rough_log1p(y: float) -> float:
    """ln(1 + y) to a few percent; the bits of a float are nearly its logarithm."""
    exponent = np.int32(np.float64(1 + y).view(np.int64) >> 32) / 2.0**20 - 1022.96
    return y / (1 + y / 2) if y < 1 else float(exponent * math.log(2))


@inlined
def _halley(sign: float, x: float, m: float, f: float, change: float) -> tuple[float, float, float]:
    """Halley's step for `F * change - x * Z`, with that residual and its slope."""
    growth = fma(sign, change, 1.0)
    residual = fma(f, change, -x * (f + m))
    slope = fma(f, growth, change - x)
    half_curvature = growth * fma(sign / 2, f, 1.0)
    return residual * slope / fma(residual, half_curvature, -slope * slope), residual, slope


@inlined
def _uncatchable_share(sign: float) -> float:
    """The least catch / biomass that no finite F takes: all of B0, but no multiple of B."""
    return 1.0 if sign == START else np.inf


@inlined
def _store_f(sign: float, x: Floats, f: Floats, solved: NDArray[np.floating]) -> None:
    for i in range(solved.size):
        solved[i] = np.inf if x[i] >= _uncatchable_share(sign) else f[i]


@compiled
def _refine(sign: float, state: Floats, cells: int, last_step: float) -> bool:
    """Take two Halley steps in each cell of `state`, and say whether any is still unconverged.

    Its rows are x, M, F, change and a flag for unconverged. Three short loops run faster than
    one long one, because the processor overlaps more of their iterations.
    """
    x, m, f, change, unconverged = state[0], state[1], state[2], state[3], state[4]
    for i in range(cells):
        f[i] += _halley(sign, x[i], m[i], f[i], change[i])[0]
    for i in range(cells):
        change[i] = _change(sign, f[i] + m[i])
    for i in range(cells):
        step, residual, slope = _halley(sign, x[i], m[i], f[i], change[i])
        # NaN, overflow and the false root at F = -M all fail this test.
        small = abs(residual) <= last_step * min(f[i], 1.0) * slope
        converged = (small & (slope > 0) & (slope < 1e100)) | (x[i] >= _uncatchable_share(sign))
        unconverged[i] = 0.0 if converged else 1.0
        f[i] += step
        change[i] = fma(fma(sign, change[i], 1.0), step, change[i])
    flags, any_flag = unconverged.view(np.int64), 0
    for i in range(cells):
        any_flag |= flags[i]
    return any_flag != 0


@compiled
def _guess(sign: float, state: Floats, cells: int) -> None:
    """Start each cell from a formula that is exact as M goes to 0 and close elsewhere."""
    x, m, f, change = state[0], state[1], state[2], state[3]
    for i in range(cells):
        if sign == END:
            f[i] = _rough_log1p(x[i] * m[i] / _change(END, m[i]))
        else:
            odds = x[i] / (1 - x[i])
            f[i] = _rough_log1p(odds) + m[i] * odds
    for i in range(cells):
        change[i] = _change(sign, f[i] + m[i])


@compiled
def _bisect(sign: float, x: float, m: float) -> float:
    """Bisect on the bit patterns of floats, comparing logarithms so that nothing overflows."""
    low, high = 0, _BITS_OF_INFINITY
    while high - low > 1:
        middle = low + (high - low) // 2
        f = np.int64(middle).view(np.float64)
        z = f + m
        log_share = -math.log1p(m / f) + math.log(-math.expm1(-z)) + (z if sign == END else 0.0)
        if log_share < math.log(x):
            low = middle
        else:
            high = middle
    return float(np.int64(high).view(np.float64))


@compiled
def _solve_unconverged(
    sign: float, state: Floats, cells: int, is_cold: bool, spare: Floats, lanes: NDArray[np.intp]
) -> None:
    """Solve the unconverged cells, packed into `spare` so that they too fill vectors."""
    left: Any = np.intp(0)  # A literal 0 would have every callee compiled twice.
    for i in range(cells):
        lanes[left] = i
        left += state[4, i] != 0
    # A warm-started cell is usually close, and gets one more attempt before a cold start.
    for attempt in range(int(is_cold), 1 + _COLD_ATTEMPTS):
        for row in range(4):
            packed, whole = spare[row], state[row]
            for j in range(left):
                packed[j] = whole[np.uintp(lanes[j])]
        if attempt == 1:
            _guess(sign, spare, left)
        _refine(sign, spare, left, _LAST_STEP_COLD)
        tried, left = left, np.intp(0)
        for j in range(tried):
            lane = np.uintp(lanes[j])
            state[2, lane], state[3, lane], lanes[np.uintp(left)] = spare[2, j], spare[3, j], lane
            left += spare[4, j] != 0
        if not left:
            return
    for i in lanes[:left]:
        state[2, i] = _bisect(sign, state[0, i], state[1, i])
        state[3, i] = _change(sign, state[2, i] + state[1, i])


@compiled
def solve_series(
    sign: float,
    catches: Floats,
    biomass: Floats,
    mortality: Floats,
    out64: Floats,
    out32: NDArray[np.float32],
) -> None:
    """Fill `out64[catch, cell]` with F, or `out32` if `out64` is empty.

    Taking both lets one compiled kernel serve both precisions. Catches that rise in small steps are
    solved fastest.
    """
    state, spare = np.empty((5, _LANES)), np.empty((5, _LANES))
    lanes = np.empty(_LANES, np.intp)
    x, m, f, unconverged = state[0], state[1], state[2], state[4]
    for first in range(0, biomass.size, _LANES):
        b, given_m = biomass[first : first + _LANES], mortality[first : first + _LANES]
        cells = b.size
        for i in range(cells):
            m[i], unconverged[i] = given_m[i], True
        for k in range(catches.size):
            catch = catches[k]
            for i in range(cells):
                x[i] = catch / b[i] if catch else 0.0
            if k == 0 or _refine(sign, state, cells, _LAST_STEP_WARM):
                _solve_unconverged(sign, state, cells, k == 0, spare, lanes)
            if out64.size:
                _store_f(sign, x, f, out64[k, first : first + cells])
            else:
                _store_f(sign, x, f, out32[k, first : first + cells])


@compiled
def solve_shares(
    sign: float, state: Floats, f_per_share: Floats, spare: Floats, lanes: NDArray[np.intp]
) -> None:
    """Solve each cell once, for a kernel that brings new shares at the same M again and again.

    The first two of the five rows of `state` are x and M, and F is left in the third. It means
    nothing where x is the whole of B0 or more. `f_per_share` is F / x as both go to 0, which gives
    a closer guess. `spare` and `lanes` are scratch, of the shape of `state` and of one of its rows.
    """
    x, m, f, change = state[0], state[1], state[2], state[3]
    if sign == END:
        for i in range(x.size):
            f[i] = _rough_log1p(x[i] * f_per_share[i])
    else:
        for i in range(x.size):
            odds = x[i] / (1 - x[i])
            f[i] = _rough_log1p(odds) + (f_per_share[i] - 1) * odds
    for i in range(x.size):
        change[i] = _change(sign, f[i] + m[i])
    if _refine(sign, state, x.size, _LAST_STEP_WARM):
        _solve_unconverged(sign, state, x.size, False, spare, lanes)


@compiled
def project_biomass(sign: float, biomass: Floats, mortality: Floats, series: Floats) -> None:
    """Turn each F of `series[catch, cell]` into `biomass * exp(sign * (F + M))`, in place."""
    for k in range(len(series)):
        f = series[k]
        for i in range(f.size):
            scale, rest = _exp_parts(sign * (f[i] + mortality[i]))
            f[i] = biomass[i] * scale * (1 + rest)


@compiled
def solve_biomass_left(
    catches: Floats, initial: Floats, mortality: Floats, least: Floats, most: Floats, out: Floats
) -> None:
    """Fill `out[catch, cell]` with the B that a catch leaves of B0.

    A B that is surely under the catch's `least` may be given as 0, and one over its `most` as
    infinite. That saves the most when cells of like B lie together.
    """
    needed, chosen = np.empty(catches.size, np.intp), np.empty(catches.size)
    survival, no_out32 = np.empty(_LANES), np.empty((0, 0), np.float32)
    for first in range(0, initial.size, _LANES):
        b, m = initial[first : first + _LANES], mortality[first : first + _LANES]
        for i in range(b.size):
            scale, rest = _exp_parts(-m[i])
            survival[i] = scale * (1 + rest)
        count = 0
        for k in range(catches.size):
            # B lies between what is left if all is caught on the last day, and on the first.
            under, over, catch, left = 0, 0, catches[k], out[k, first : first + b.size]
            low, high = least[k] * (1 - 1e-9), (most[k] + catch) * (1 + 1e-9)
            for i in range(b.size):
                under += (b[i] - catch) * survival[i] < low
                over += b[i] * survival[i] > high
            if max(under, over) < b.size:
                needed[count], chosen[count] = k, catch
                count += 1
            else:
                for i in range(b.size):
                    left[i] = np.inf if over else 0.0
        series = np.empty((count, b.size))
        solve_series(START, chosen[:count], b, m, series, no_out32)
        project_biomass(START, b, m, series)
        for j in range(count):
            left, solved = out[needed[j], first : first + b.size], series[j]
            for i in range(b.size):
                left[i] = solved[i]
