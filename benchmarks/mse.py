"""The closed loop against a NumPy loop on one core, and then the whole command on two.

python -m benchmarks.mse [REPLICATES]; with a number, only the comparison is run, at that size.
"""

import math
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.measure import JOBS, command, median, once, unpack_release, variant, verdict
from teuthis.analyses.escapement.loading import mse_work
from teuthis.escapement.grid import Grid

YEARS, A, MAX_F, QUOTA, RATE = 20, 0.8, 3, 30_000, 5
# The NumPy loop is fastest with this many replicates at a time, which stay in the cache.
AT_ONCE = 8192
PEER = "9b52dd8"
FUNCTION = "def latest(data, rate):\n    return rate * data.survey[:, -1]\n"
COMPARED = ("mean_catch", "years_at_risk")
RULES = [
    {"name": "constant", "kind": "constant", "quota": QUOTA},
    {"name": "harvest rate", "kind": "harvest-rate", "rate": RATE},
    {"name": "one-over-two", "kind": "index-ratio", "quota": QUOTA},
]


def newton(sign: int, share: np.ndarray, m: np.ndarray, f: np.ndarray) -> np.ndarray:
    """Solve share = F/Z * sign * (exp(sign Z) - 1) from a first guess, to the solver's accuracy."""
    while True:
        z = f + m
        growth = np.exp(sign * z)
        change = sign * (growth - 1)
        step = (f * change - share * z) / (change + f * growth - share)
        f = f - step
        if np.abs(step).max() < 1e-6:  # The next step would be about its square.
            return f


def numpy_past(grid: Grid, size: int, random: np.random.Generator) -> tuple[np.ndarray, ...]:
    qv, m = random.choice(grid.qv.ravel(), size), random.choice(grid.mortality, size)
    final = np.array([random.choice(row, size) for row in grid.surveyed()]) / qv
    spawners, guess = final * np.exp(m), m / np.expm1(m)
    f = [newton(1, share, m, np.log1p(share * guess)) for share in grid.catch[:, None] / final]
    initial, parents = spawners * np.exp(f), np.roll(spawners, 1, axis=0)
    parents[~np.isin(grid.years - 1, grid.years)] = np.exp(np.log(spawners).mean(axis=0))
    target = np.log(parents / initial).mean(axis=0)
    inverse = (np.exp(target) - 1 + A) / (A * parents.mean(axis=0))
    while True:
        terms = 1 - A + A * inverse * parents
        step = (target - np.log(terms).mean(axis=0)) / (A * parents / terms).mean(axis=0)
        inverse += step
        if (step / inverse).max() < 1e-6:
            break
    return qv, m, inverse, spawners[-1], initial * (1 - A + A * inverse * parents) / parents


def numpy_loop(grid: Grid, size: int, random: np.random.Generator) -> np.ndarray:
    """Each rule's mean catch and risk. It finds the same measures of each replicate as teuthis."""
    qv, m, inverse, last_spawners, own = numpy_past(grid, size, random)
    factors = np.take_along_axis(own, random.integers(len(own), size=(YEARS, size)), 0)
    seen = qv * np.exp(-m) / random.choice(grid.survey_multiplier().ravel(), (YEARS, size))
    most, guess = MAX_F / (MAX_F + m) * -np.expm1(-MAX_F - m), m / -np.expm1(-m)
    found = []
    for kind in [*(rule["kind"] for rule in RULES), "none"]:
        x, surveys, quota = last_spawners, [*grid.fall_biomass[-3:]], np.full(size, float(QUOTA))
        total, change, at_risk, depleted, closed = np.zeros((5, size))
        by_year, last = [], None
        for year in range(YEARS):
            initial = x / (1 - A + A * inverse * x) * factors[year]
            if kind == "harvest-rate":
                quota = RATE * surveys[-1]
            elif kind == "index-ratio":
                quota = quota * np.clip(2 * surveys[-1] / (surveys[-2] + surveys[-3]), 0.2, 1.8)
            if kind == "none":
                x, closed = initial, closed + 1
            else:
                share = np.minimum(quota / initial, most)
                odds = share / (1 - share)
                start = np.minimum(np.log1p(odds) + (guess - 1) * odds, MAX_F)
                f = newton(-1, share, m, np.where(share < most, start, MAX_F))
                x, catch = initial * np.exp(-f), share * initial
                surveys.append(x * seen[year])
                total += catch
                change += 0 if last is None else np.abs(catch - last)
                at_risk += f > np.log(2)
                closed += quota == 0
                last = catch
            is_depleted = x * inverse < 0.2
            depleted += is_depleted
            by_year.append(np.count_nonzero(is_depleted))
        found.append([total.mean() / YEARS, at_risk.mean() / YEARS])
    return np.array(found)


def simple_rules(path: Path, replicates: int, **more: object) -> Path:
    model = {"name": "moderate dependence", "A": A, "max_f": MAX_F}
    keys = {"years": YEARS, "replicates": replicates, "operating_model": [model], "rule": RULES}
    return variant("mse-illex", path, keys | more)


def against_numpy(folder: Path, replicates: int) -> None:
    """They take turns at a block of a million-replicate test, and their median times are compared.

    Time is the process's own, so that other work on the machine counts for little.
    """
    file = simple_rules(folder / "one.toml", 1 << 20, periods=[[1, YEARS]], trajectories=0)
    work, random = mse_work(file), np.random.default_rng(1)
    work.compute(0)
    ours, theirs, blocks, peers = [], [], [], []
    for block in range(min(math.ceil(replicates / work.batch), work.blocks)):
        started = time.process_time()
        values = work.compute(block)
        ours.append(time.process_time() - started)
        blocks.append({name: values[name][:, 0].copy() for name in COMPARED})
        started = time.process_time()
        peers += [numpy_loop(work.job.grid, AT_ONCE, random) for _ in range(2)]
        theirs.append(time.process_time() - started)
    peer, replicates = np.mean(peers, axis=0), len(blocks) * work.batch
    for name, expected in zip(COMPARED, peer.T * [[1], [YEARS]], strict=True):
        own = np.hstack([values[name] for values in blocks])
        error = np.sqrt(2 / replicates) * own.std(axis=1)
        assert (abs(own.mean(axis=1) - expected) <= 5 * error).all(), f"They disagree on {name}."
    each, ratio = 1e9 / (work.batch * YEARS * len(RULES)), np.median(theirs) / np.median(ours)
    print(f"{replicates:,} replicates of three rules over {YEARS} years, in ns a rule and year:")
    print(f"  teuthis {np.median(ours) * each:.0f}, NumPy {np.median(theirs) * each:.0f}")
    print(f"  {ratio:.1f} times as fast (at least 3: {verdict(ratio >= 3)})")


def function_and_release(folder: Path) -> None:
    """A function against the rule that it copies, and the simple rules against a release."""
    (rules := folder / "rules.py").write_text(FUNCTION)
    own = {"kind": "function", "function": "latest"}
    files = {
        name: simple_rules(folder / f"{name}.toml", 1_000_000, rule=[RULES[1] | keys])
        for name, keys in (("built-in", {}), ("function", own))
    }
    unpack_release(folder, PEER)
    simple, old = simple_rules(folder / "all.toml", 1_000_000), {"PYTHONPATH": str(folder / "src")}
    pairs = {
        "A function, against the built-in rule": [
            ((files["built-in"],), {}),
            ((files["function"], "--rules", rules), {}),
        ],
        f"The simple rules, against {PEER}": [((simple,), old), ((simple,), {})],
    }
    for name, pair in pairs.items():
        runs = [
            once("mse", *line, "--workers", 2, "--no-report", out=folder / "out", env=env)
            for line, env in pair * 4
        ][2:]  # The first round compiles.
        assert len({tables["performance.csv"] for _, tables in runs}) == 1, "They disagree."
        theirs, ours = (median([cost for cost, _ in runs[at::2]]).seconds for at in (0, 1))
        print(f"{name}: {ours:.1f} s against {theirs:.1f} s, {ours / theirs:.2f} times as long")


def whole_commands(folder: Path) -> None:
    out, two = folder / "out", ("--workers", 2)
    for replicates in (100_000, 1_000_000, 4_000_000):
        cost = command("mse", simple_rules(folder / "many.toml", replicates), *two, out=out)
        print(f"{replicates:,} replicates: {cost.seconds:.1f} s, {cost.peak_mib:.0f} MiB")
    job, example = (
        median([once(name, JOBS / file, *two, out=out)[0] for _ in range(3)]).seconds
        for name, file in (("run", "illex-2023.toml"), ("mse", "mse-illex.toml"))
    )
    print(
        f"With reports, the Illex example takes {example:.1f} s and the published job {job:.1f} s:"
    )
    print(f"  {example / job:.1f} times as long (at most 3: {verdict(example <= 3 * job)})")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        against_numpy(Path(name), int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
        if not sys.argv[1:]:
            function_and_release(Path(name))
            whole_commands(Path(name))
