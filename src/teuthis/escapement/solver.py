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
from teuthis.escapement.compiled import bits_of, compiled, float_of, fma, formula, inlined

END, START = 1.0, -1.0

# Cells solved together: few enough that their state stays in the first-level cache.
LANES = 256
# Halley's method cubes the error, so a last step this small leaves about 1e-12, or 1e-18.
_LAST_STEP_WARM, _LAST_STEP_COLD = 1e-4, 1e-6
_COLD_ATTEMPTS = 4
_LN2_HIGH, _LN2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
# Adding this leaves the nearest whole number in the low bits of a float.
_ROUNDER = 1.5 * 2.0**52
_BITS_OF_INFINITY = 0x7FF << 52
_TAYLOR = tuple(1 / math.factorial(power) for power in range(14))


@formula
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
    scale = float_of((bits_of(rounded) + 1023) << 52)
    return scale, fma(r2, fma(r4, fma(r4, high, middle), low), r)


@formula
def exponential(z: float) -> float:
    """exp(z) for a kernel's loop, which it lets vectorise. z is held within -708 and 709."""
    scale, rest = _exp_parts(z)
    return fma(scale, rest, scale)


@formula
def _change(sign: float, total_mortality: float) -> float:
    scale, rest = _exp_parts(sign * total_mortality)
    return sign * fma(scale, rest, scale - 1)


@formula
def _rough_log1p(y: float) -> float:
    """ln(1 + y) to a few percent; the bits of a float are nearly its logarithm."""
    exponent = np.int32(bits_of(1 + y) >> 32) / 2.0**20 - 1022.96
    return y / (1 + y / 2) if y < 1 else float(exponent * math.log(2))


@formula
def _halley(sign: float, x: float, m: float, f: float, change: float) -> tuple[float, float, float]:
    """Halley's step for `F * change - x * Z`, with that residual and its slope."""
    growth = fma(sign, change, 1.0)
    residual = fma(f, change, -x * (f + m))
    slope = fma(f, growth, change - x)
    half_curvature = growth * fma(sign / 2, f, 1.0)
    return residual * slope / fma(residual, half_curvature, -slope * slope), residual, slope


@formula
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
    any_flag = 0
    for i in range(cells):
        any_flag |= bits_of(unconverged[i])
    return any_flag != 0


@inlined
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
        f = float_of(middle)
        z = f + m
        log_share = -math.log1p(m / f) + math.log(-math.expm1(-z)) + (z if sign == END else 0.0)
        if log_share < math.log(x):
            low = middle
        else:
            high = middle
    return float_of(high)


@inlined
def _solve_unconverged(
    sign: float, state: Floats, cells: int, is_cold: bool, spare: Floats, lanes: NDArray[np.intp]
) -> None:
    """Solve the unconverged cells, packed into `spare` so that they too fill vectors."""
    left: Any = np.intp(0)  # A literal 0 would have `_refine` compiled twice.
    for i in range(cells):
        lanes[left] = i
        left += state[4, i] != 0
    # A warm-started cell is usually close, and gets one more attempt before a cold start.
    for attempt in range(1 if is_cold else 0, 1 + _COLD_ATTEMPTS):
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
    for j in range(left):
        i = lanes[j]
        state[2, i] = _bisect(sign, state[0, i], state[1, i])
        state[3, i] = _change(sign, state[2, i] + state[1, i])


@compiled
def project_biomass(sign: float, biomass: Floats, mortality: Floats, f: Floats) -> None:
    """Turn each F into `biomass * exp(sign * (F + M))`, in place."""
    for i in range(f.size):
        scale, rest = _exp_parts(sign * (f[i] + mortality[i]))
        f[i] = biomass[i] * scale * (1 + rest)


@inlined
def _fill_if_outside(
    catch: float, initial: Floats, survival: Floats, least: float, most: float, left: Floats
) -> bool:
    """Fill `left` with 0 if every B0 surely leaves under `least`, or infinity if over `most`."""
    # B lies between what is left if all is caught on the last day, and on the first.
    under, over, low, high = 0, 0, least * (1 - 1e-9), (most + catch) * (1 + 1e-9)
    for i in range(left.size):
        under += (initial[i] - catch) * survival[i] < low
        over += initial[i] * survival[i] > high
    is_outside = max(under, over) == left.size
    if is_outside:
        for i in range(left.size):
            left[i] = np.inf if over else 0.0
    return is_outside


@compiled
def solve_series(
    sign: float,
    catches: Floats,
    biomass: Floats,
    mortality: Floats,
    within: Floats,
    out64: Floats,
    out32: NDArray[np.float32],
    lanes: NDArray[np.intp],
) -> None:
    """Fill `out64[catch, cell]` with F, or `out32` if `out64` is empty. `lanes` is scratch.

    Unless `within[least or most, catch]` is empty, fill `out64` with the B left of B0 instead. A B
    that is surely outside those bounds may be given as 0 or infinity, which saves the most when
    cells of like B lie together. One kernel does all three, so that the solver is compiled once.
    Catches that rise in small steps are solved fastest.
    """
    state, spare = np.empty((6, LANES)), np.empty((5, LANES))
    x, m, f, unconverged, survival = state[0], state[1], state[2], state[4], state[5]
    for first in range(0, biomass.size, LANES):
        b, given_m = biomass[first : first + LANES], mortality[first : first + LANES]
        cells, is_cold = b.size, True
        for i in range(cells):
            m[i], unconverged[i] = given_m[i], True
        if within.size:
            for i in range(cells):
                survival[i] = exponential(-m[i])
        for k in range(catches.size):
            catch = catches[k]
            if within.size and _fill_if_outside(
                catch, b, survival, within[0, k], within[1, k], out64[k, first : first + cells]
            ):
                continue
            for i in range(cells):
                x[i] = catch / b[i] if catch else 0.0
            if is_cold or _refine(sign, state, cells, _LAST_STEP_WARM):
                _solve_unconverged(sign, state, cells, is_cold, spare, lanes)
            is_cold = False
            if out64.size:
                out = out64[k, first : first + cells]
                _store_f(sign, x, f, out)
                if within.size:
                    project_biomass(START, b, m, out)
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
