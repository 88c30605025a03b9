"""The kernel and the whole published run, against SciPy and R on the same cells."""

import io
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.optimize import newton

from benchmarks.measure import JOBS, command, verdict
from teuthis import load_job
from teuthis.escapement.catch_equation import fishing_mortalities, initial_biomass
from teuthis.escapement.cells import GridCells
from teuthis.escapement.grid import Grid

R_CELLS = 20_000


def kernel_year(grid: Grid, year: int, biomass: np.ndarray, m: np.ndarray) -> np.ndarray:
    observed = fishing_mortalities("end", grid.catch[year], biomass, m)[0]
    if grid.basis == "start":
        biomass = initial_biomass(biomass, observed, m)
    solved = np.empty((grid.quotas.size, m.size), np.float32)
    return fishing_mortalities(grid.basis, grid.quotas, biomass, m, solved)


def scipy_year(
    grid: Grid, year: int, biomass: np.ndarray, m: np.ndarray, *, warm_start: bool = False
) -> np.ndarray:
    """`warm_start` starts each quota from the solution at the one before, as the kernel does."""
    observed = scipy_solve(1, grid.catch[year] / biomass, m)
    sign = 1 if grid.basis == "end" else -1
    if grid.basis == "start":
        biomass = biomass * np.exp(observed + m)
    solved = np.empty((grid.quotas.size, m.size), np.float32)
    for k, quota in enumerate(grid.quotas):
        start = solved[k - 1] if warm_start and k else None
        solved[k] = scipy_solve(sign, quota / biomass, m, start)
    return solved


def scipy_solve(
    sign: int, share: np.ndarray, m: np.ndarray, start: np.ndarray | None = None
) -> np.ndarray:
    f = np.full(share.size, np.inf)
    catchable = slice(None) if sign > 0 else share < 1
    x, m = share[catchable], m[catchable]
    if start is not None:
        start = start[catchable].astype(float)
    elif sign > 0:
        start = np.log1p(x * m / np.expm1(m))
    else:
        start = np.maximum(-np.log1p(-x), m * x / (1 - x))

    def excess(f: np.ndarray) -> np.ndarray:
        return sign * f / (f + m) * np.expm1(sign * (f + m)) - x

    def slope(f: np.ndarray) -> np.ndarray:
        change = np.expm1(sign * (f + m))
        return (sign * m * change / (f + m) + f * (change + 1)) / (f + m)

    # The tolerance is on the step, so a few enormous F near B0 cannot meet it.
    f[catchable] = newton(excess, start, slope, tol=1e-6, full_output=True).root
    return f


def r_seconds_a_cell(grid: Grid, biomass: np.ndarray, m: np.ndarray) -> float:
    """On a sample of the first year's cells."""
    random = np.random.default_rng(0)
    cells, quotas = random.integers(m.size, size=R_CELLS), random.integers(37, size=R_CELLS)
    expected = kernel_year(grid, 0, biomass, m)[quotas, cells]
    if grid.basis == "start":
        biomass = biomass * np.exp(scipy_solve(1, grid.catch[0] / biomass, m) + m)
    sign = np.full(R_CELLS, 1 if grid.basis == "end" else -1)
    text = io.StringIO()
    rows = np.stack([sign, grid.quotas[quotas] / biomass[cells], m[cells]], axis=1)
    np.savetxt(text, rows, delimiter=",", header="sign,share,m", comments="")
    script = ["Rscript", str(Path(__file__).with_name("uniroot.R"))]
    done = subprocess.run(script, input=text.getvalue(), capture_output=True, text=True, check=True)
    seconds, *solved = map(float, done.stdout.split())
    np.testing.assert_allclose(solved, expected, rtol=1e-6)
    return seconds / R_CELLS


def cells_of(grid: Grid, year: int) -> tuple[np.ndarray, np.ndarray]:
    cells = GridCells.of_tile(grid, year)
    biomass, m = np.full(grid.shape, cells.biomass), np.full(grid.shape, cells.mortality)
    return biomass.ravel(), m.ravel()


def compare(job: Path, scratch: Path) -> None:
    grid = load_job(job).grid
    solvers = {
        "teuthis kernel": kernel_year,
        "SciPy newton": scipy_year,
        "SciPy newton, warm start": lambda *year: scipy_year(*year, warm_start=True),
    }
    kernel_year(grid, 0, *cells_of(grid, 0))
    seconds = dict.fromkeys(solvers, 0.0)
    for year in range(grid.years.size):
        cells, solved = cells_of(grid, year), []
        for name, solve in solvers.items():
            started = time.perf_counter()
            solved.append(solve(grid, year, *cells))
            seconds[name] += time.perf_counter() - started
        assert all(np.isclose(solved[0], other, rtol=1e-6).mean() > 0.9999 for other in solved)
    if shutil.which("Rscript"):
        seconds["R uniroot, from a sample"] = grid.cells * r_seconds_a_cell(
            grid, *cells_of(grid, 0)
        )

    cold = {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=scratch)}
    first = command("run", job, out=scratch / "out", env=cold).seconds
    run = command("run", job, out=scratch / "out", repeats=5, env=cold).seconds
    kernel, scipy = seconds["teuthis kernel"], seconds["SciPy newton"]
    print(f"\nBasis {grid.basis}: {grid.cells:,} cells")
    print(f"{'':32}{'seconds':>10}{'ns a cell':>11}{'/ kernel':>10}{'/ run':>8}")
    for name, time_taken in (seconds | {"teuthis run": run, "first run, compiling": first}).items():
        print(
            f"{name:32}{time_taken:10.2f}{time_taken / grid.cells * 1e9:11.1f}"
            f"{time_taken / kernel:10.1f}{time_taken / run:8.1f}"
        )
    print(f"Kernel at least 30 times SciPy: {verdict(scipy >= 30 * kernel)}")
    print(f"Run at least 3 times SciPy: {verdict(scipy >= 3 * run)}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for name in ("illex-2023", "illex-2023-start"):
            compare(JOBS / f"{name}.toml", Path(folder))
