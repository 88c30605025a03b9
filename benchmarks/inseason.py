"""How often the in-season intervals hold the truth, and how often the advice fails.

    python -m benchmarks.inseason coverage [--replicates N] [--only TEXT]
    python -m benchmarks.inseason advice [--replicates N] [--only TEXT]
    python -m benchmarks.inseason departures [--replicates N] [--only TEXT]
    python -m benchmarks.inseason warnings [--replicates N] [--only TEXT]
    python -m benchmarks.inseason headline [--replicates N] [--only TEXT]

The first two run every design on the 11 scenarios of jobs/inseason-sarc42.toml, and print their
range. The others use the scenarios of jobs/inseason-departures.toml.
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from tests.analyses.biology.helpers import analysed
from teuthis.biology.inseason import diagnostics
from teuthis.biology.inseason.advice import ThresholdRisk, advise
from teuthis.biology.inseason.depletion import Penalty
from teuthis.biology.inseason.fishery import Fishery, Fleet, Logistic, Preseason
from teuthis.biology.inseason.length_key import LengthKey
from teuthis.biology.inseason.likelihood_fit import fit_likelihood
from teuthis.biology.inseason.recovery import Sampling, SimulationScenario
from teuthis.biology.inseason.remaining_catch import SeasonOutlook, Threshold
from teuthis.biology.inseason.simulator import Departures, simulate
from teuthis.inputs.biology.inseason.advice import AdviceJob
from teuthis.inputs.biology.inseason.recovery import SimulationJob, read_scenarios
from teuthis.inputs.reading import Inputs
from teuthis.inputs.toml_file import load_toml

JOB = Path(__file__).parents[1] / "jobs/inseason-sarc42.toml"
DEPARTURES = JOB.with_name("inseason-departures.toml")
PLAIN_JOB = """
data = "season.csv"
step = "week"
catch_unit = "numbers"
mean_weight_g = 100
M_per_week = 0.06
season_end = 20
thresholds.escapement = 0.4
risk_policy.p_star = 0.2
"""
WEEKS = np.arange(1, 20)
KEY = LengthKey(np.arange(13.0, 31), b=1.958, k=0.01, asymptote=30, cv=0.05)
BY_LENGTH = Logistic(15.8, 0.82)


def aged(size: int, **sampling) -> Callable[[SimulationScenario], SimulationScenario]:
    return lambda each: replace(each, method="likelihood", sampling=Sampling(size, **sampling))


def measured(size: int) -> Callable[[SimulationScenario], SimulationScenario]:
    selectivity = BY_LENGTH.at(KEY.lengths)
    return lambda each: replace(aged(size, key=KEY)(each), selectivity=selectivity)


def closed(each: SimulationScenario) -> SimulationScenario:
    return replace(aged(200)(each), effort=each.effort * ~np.isin(WEEKS, [4, 10, 11]))


def hyperstable(each: SimulationScenario) -> SimulationScenario:
    return replace(aged(200)(each), departures=Departures(hyperstability=0.7))


def one_pulse(each: SimulationScenario) -> SimulationScenario:
    """Recruits come in week 8 alone: an eighth or a half of N0."""
    return each.without_ages(0.06, {7: each.n0 * each.recruitment[7] / 4})


def noisy(each: SimulationScenario) -> SimulationScenario:
    return replace(one_pulse(each), noise_cv=0.5)


def daily(each: SimulationScenario) -> SimulationScenario:
    return replace(each, effort=each.effort.repeat(7), noise_cv=0.5).without_ages(0.06 / 7, {})


def assumed(**changes) -> Callable[[Fishery], Fishery]:
    """Make the fit assume a life history, selectivity, key or range other than the true one."""

    def change(fishery: Fishery) -> Fishery:
        life, key = fishery.stock
        stock = fishery.stock._replace(
            life=replace(life, Mns=changes.get("Mns", life.Mns)), key=changes.get("key", key)
        )
        (fleet,) = fishery.fleets
        fleet = replace(fleet, selectivity=changes.get("selectivity", fleet.selectivity))
        return Fishery([fleet], stock, changes.get("ranges", {}))

    return change


@dataclass(frozen=True)
class Design:
    truth: Callable[[SimulationScenario], SimulationScenario]
    assumed: Callable[[Fishery], Fishery] = lambda fishery: fishery
    recruit_sd: float = 0
    method: str = "likelihood"
    alpha: bool = False
    two_fleets: bool = False

    def scenario(self, base: SimulationScenario, replicate: int) -> SimulationScenario:
        scenario = replace(self.truth(base), method=self.method)
        deviations = np.random.default_rng([2, replicate]).lognormal(
            0, self.recruit_sd, scenario.effort.size
        )
        penalties = {"alpha": Penalty(base.life.maturation.alpha, 10)} if self.alpha else {}
        return replace(scenario, recruitment=scenario.recruitment * deviations, penalties=penalties)

    def fit(self, scenario: SimulationScenario, replicate: int):
        if self.two_fleets:
            return fit_likelihood(self.assumed(two_fleets(scenario, replicate)))
        seen = scenario.observe(scenario.season(), replicate)
        if self.method == "likelihood":
            return fit_likelihood(self.assumed(scenario.fishery(seen)))
        return scenario.fit(seen)


def two_fleets(scenario: SimulationScenario, replicate: int) -> Fishery:
    """A second fleet takes a growing share from week 6, with twice the noise and its own unit."""
    season, second = scenario.season(), np.clip((WEEKS - 5) / 20, 0, 1)
    fleets = []
    for name, share, unit, cv in (("a", 1 - second, 1, 0.1), ("b", second, 40, 0.2)):
        own = replace(season, catch=season.catch * share[:, None], effort=season.effort * share)
        seen = replace(scenario, name=scenario.name + name, noise_cv=cv).observe(own, replicate)
        fleets.append(
            Fleet(seen.catch, unit * seen.effort, seen.samples, scenario.selectivity, name)
        )
    return Fishery(fleets, scenario.pulses or scenario.stock)


DESIGNS = {
    "2,000 aged": Design(aged(2000)),
    "200 aged": Design(aged(200)),
    "2,000 lengths": Design(measured(2000)),
    "200 lengths": Design(measured(200)),
    "200 aged, three weeks closed": Design(closed),
    "200 aged, every other week": Design(aged(200, unsampled=tuple(range(1, 19, 2)))),
    "200 aged, in two weeks only": Design(aged(200, unsampled=tuple(set(range(19)) - {2, 12}))),
    "no samples, one pulse": Design(one_pulse),
    "no samples, 50% noise": Design(noisy),
    "no samples, daily, 50% noise": Design(daily),
    "200 aged, recruits vary": Design(aged(200), recruit_sd=0.7),
    "200 aged, two fleets": Design(aged(200), two_fleets=True),
    "no samples, two fleets": Design(one_pulse, two_fleets=True),
    "wrong selectivity, given": Design(aged(200), assumed(selectivity=Logistic(17, 0.6))),
    "wrong selectivity, estimated": Design(aged(200), assumed(selectivity=Logistic(17, 0.6, True))),
    "wrong Mns, given": Design(aged(2000), assumed(Mns=0.04)),
    "wrong Mns, a range": Design(aged(2000), assumed(ranges={"Mns": (0.02, 0.065)})),
    "wrong growth, given": Design(measured(2000), assumed(key=replace(KEY, asymptote=31.5))),
    "wrong growth, estimated": Design(
        measured(2000), assumed(key=replace(KEY, asymptote=None, cv=None))
    ),
    "SARC 42: pooled, 2,000 aged": Design(aged(2000), method="pooled"),
    "SARC 42: pooled, 200 aged": Design(aged(200), method="pooled"),
    "SARC 42: by-age, 2,000 aged": Design(aged(2000), method="by-age"),
    "SARC 42: by-age, 200 aged": Design(aged(200), method="by-age"),
    "SARC 42: pooled, 2,000 lengths": Design(measured(2000), method="pooled"),
    "SARC 42: no samples, one pulse": Design(one_pulse, method="pooled"),
    "SARC 42: no samples, 50% noise": Design(noisy, method="pooled"),
    "SARC 42: no samples, daily, 50% noise": Design(daily, method="pooled"),
    "SARC 42: pooled, 2,000 aged, alpha fitted": Design(aged(2000), method="pooled", alpha=True),
}


def coverage(design: Design, base: SimulationScenario, replicate: int) -> dict[str, float]:
    scenario = design.scenario(base, replicate)
    fit, row = design.fit(scenario, replicate), {}
    for name, truth in (("F_TOT", scenario.f_tot), ("N0", scenario.n0)):
        row[f"{name} covered"] = fit.covers(name, truth)
        row[f"{name} error"] = abs(fit.parameters[name] / truth - 1)
    return {**row, "converged": fit.converged}


@dataclass(frozen=True)
class Policy:
    """Advice each week from the fourth. The fleet fishes as planned, but never past the advice.

    When the data cannot tell it fishes on, which is the harder test. With `at_once`, it takes
    all that it may after that week, and gets no more advice.
    """

    design: Design
    quantity: str
    p_star: float
    at_once: int | None = None
    survey_cv: float | None = None


POLICIES = {
    f"{data}, {quantity}, P* {p_star}, {how}": Policy(DESIGNS[design], quantity, p_star, *options)
    for data, design, survey in (
        ("200 aged", "200 aged", None),
        ("no samples", "no samples, one pulse", None),
        ("no samples, a survey", "no samples, one pulse", 0.25),
    )
    for quantity, p_star in (("escapement", 0.2), ("biomass", 0.05))
    for how, options in (("weekly", (None, survey)), ("at once", (10, survey)))
} | {
    f"hyperstable, {told}, {quantity}, P* {p_star}": Policy(
        Design(hyperstable, assumed(ranges=ranges)), quantity, p_star, at_once=10
    )
    for told, ranges in (("not told", {}), ("told", {"hyperstability": (0.7, 1)}))
    for quantity, p_star in (("escapement", 0.2), ("biomass", 0.05))
}


def follow(policy: Policy, base: SimulationScenario, replicate: int) -> dict[str, float]:
    """One season under the advice. The planned fishing reaches its threshold in week 14."""
    scenario = policy.design.scenario(base, replicate)
    is_aged = scenario.pulses is None
    weight = 1.12e-6 * (7 * scenario.life.ages) ** 3.6 if is_aged else np.full(2, 100.0)
    planned = scenario.f_tot * scenario.effort / scenario.effort.sum()
    # Advice that is taken at once counts on no more recruits, and none come.
    recruitment = scenario.recruitment * ((policy.at_once or 19) > WEEKS)

    def season(fishing):
        life, selectivity, truth = scenario.life, scenario.selectivity, scenario.departures
        return simulate(
            life, selectivity, fishing + 1e-300, scenario.n0, fishing.sum(), recruitment, truth
        )

    def tonnes_left(fishing):
        ran = season(fishing)
        return (ran.immature[-1] + ran.mature[-1]) @ weight / 1e6

    def spending(allowed, fishing, weeks, most):
        """`fishing`, with F in `weeks` set to catch the tonnes allowed, or to `most` if less."""

        def excess(f):
            return (season(np.where(weeks, f, fishing)).catch[weeks] @ weight).sum() / 1e6 - allowed

        if not allowed:
            return np.where(weeks, 0, fishing)
        # Squid grow, so the tonnes caught can fall again as F rises. The fleet stops at the first.
        enough = next((f for f in np.geomspace(most / 64, most, 25) if excess(f) > 0), None)
        return np.where(weeks, most if enough is None else brentq(excess, 0, enough), fishing)

    ideal = planned * (WEEKS <= 14)
    floor = tonnes_left(ideal)
    value = floor if policy.quantity == "biomass" else floor / tonnes_left(0 * planned)
    outlook = SeasonOutlook(len(WEEKS), weight if is_aged else weight[:1])
    if is_aged and not policy.at_once:
        outlook = replace(outlook, recruitment=1.0)
    survey = None
    if cv := policy.survey_cv:
        sd = np.sqrt(np.log1p(cv**2))
        error = np.random.default_rng([3, replicate]).lognormal(-(sd**2) / 2, sd)
        survey = Preseason(scenario.n0 * 100 / 1e6 * error, cv, outlook.weight)

    fishing, unadvised = planned.copy(), False
    for known in [policy.at_once] if policy.at_once else range(4, 19):
        seen = scenario.observe(season(fishing), replicate)
        fishery = replace(policy.design.assumed(scenario.fishery(seen)), preseason=survey)
        ((advice, _),) = advise(
            fishery.until(known), outlook, [Threshold(policy.quantity, value)], policy.p_star
        )
        unadvised = advice.status == "cannot tell"
        if policy.at_once:
            fishing = spending(np.nan_to_num(advice.max_catch), fishing, known < WEEKS, 10)
        elif not unadvised:
            fishing = spending(advice.max_catch, fishing, known + 1 == WEEKS, planned[known])
            if fishing[known] < planned[known]:
                fishing[known + 1 :] = 0
                break
    caught, safe = ((season(each).catch @ weight).sum() for each in (fishing, ideal))
    return {
        "breached": tonnes_left(fishing) < floor * (1 - 1e-9),
        "catch of the safe catch": caught / safe,
        "cannot tell": unadvised,
    }


def with_exact_effort(scenario: SimulationScenario, replicate: int) -> Fishery:
    season = scenario.season(replicate)
    return scenario.fishery(scenario.observe(season, replicate)._replace(effort=season.effort))


def departure(scenario: SimulationScenario, replicate: int) -> dict[str, float]:
    """After week 8 the fleet takes all that is advised, at a steady F. Squid start at 100 g.

    The floor on biomass is what an escapement of 0.4 leaves, so one catch is safe for both.
    """
    known, weeks, truth = 8, len(scenario.effort), scenario.departures
    left, unfished = (
        each.season(replicate).immature[known].sum() * np.exp(scenario.growth * known) / 1e4
        for each in (scenario, replace(scenario, f_tot=1e-12))
    )
    emigration = truth.emigration * (np.arange(known, weeks) >= truth.emigration_from)
    natural = scenario.life.Mns + emigration - scenario.growth
    f = max(np.log(left / unfished / 0.4), 1e-12) / (weeks - known)
    z = f + natural
    safe = left * np.sum(np.exp(z - z.cumsum()) * f / z * -np.expm1(-z))
    floor = 0.4 * unfished * np.exp(-natural.sum())

    fit, row = fit_likelihood(with_exact_effort(scenario, replicate).until(known)), {}
    caught = fit.fishery.catch.sum() / 1e4
    for quantity, value, p_star in (("escapement", 0.4, 0.2), ("biomass", floor, 0.05)):
        outlook = SeasonOutlook(weeks, np.array([100.0]))
        advice = ThresholdRisk(fit, outlook, Threshold(quantity, value)).advise(p_star)
        row[f"{quantity} breached"] = advice.max_catch > safe
        row[f"{quantity} cannot tell"] = advice.status == "cannot tell"
        advised = np.nan_to_num(advice.max_catch)
        row[f"{quantity} median further catch"] = advised / safe
        row[f"{quantity} median season's catch"] = (caught + advised) / (caught + safe)
    return row


def warned(scenario: SimulationScenario, replicate: int) -> dict[str, float]:
    """Whether a pulse, that of week 6, or an influential catch is reported after some weeks."""
    fishery, row = with_exact_effort(scenario, replicate), {}
    for known in (8, 12, 20):
        fit = fit_likelihood(fishery.until(known))
        step, is_clear = diagnostics.unnamed_pulse(fit)
        row[f"{known} weeks: a pulse"] = is_clear
        row[f"{known} weeks: in week 6"] = is_clear and step == 5
        row[f"{known} weeks: one catch"] = diagnostics.influential_catch(fit) is not None
    return row


def cautioned(scenario: SimulationScenario, replicate: int) -> dict[str, float]:
    """What `inseason advise` says with its headline after week 8, for an escapement of 0.4."""
    (fleet,) = with_exact_effort(scenario, replicate).until(8).fleets
    with TemporaryDirectory() as folder:
        job = Path(folder, "job.toml")
        pd.DataFrame({"catch": fleet.catch, "effort": fleet.effort}).to_csv(
            job.with_name("season.csv"), index=False
        )
        job.write_text(PLAIN_JOB)
        result, tables = analysed("inseason.advice", AdviceJob, job)
    is_open = tables["advice"].status.item() == "open"
    said = " ".join(each for each in result.warnings if each.startswith(("If one", "Catch rates")))
    is_too_high = departure(scenario, replicate)["escapement breached"]
    return {
        "a catch is advised": is_open,
        "with a warning": is_open and bool(said),
        "naming hyperstability": is_open and "with hyperstability" in said,
        "naming a pulse": is_open and "pulse" in said,
        "too high": is_too_high,
        "too high, with no warning": is_too_high and not said,
    }


def by_scenario(trial: Callable, only: str, replicates: int) -> None:
    scenarios = read_scenarios(load_toml(DEPARTURES, SimulationJob), Inputs(DEPARTURES))
    if trial is warned:
        kept = ("none", "a pulse", "drifting catchability", "drifting catchability, allowed for")
        scenarios = [each for each in scenarios if each.name in kept]
    if trial is cautioned:
        scenarios = [
            each for each in scenarios if each.name in ("none", "hyperstability", "a pulse")
        ]
    for scenario in filter(lambda each: only in each.name, scenarios):
        trials = pd.DataFrame(trial(scenario, each) for each in range(1, replicates + 1))
        found = (
            f"{key} {x.median() if 'median' in key else x.mean():.1%}" for key, x in trials.items()
        )
        print(f"{scenario.name}: {'; '.join(found)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    studies = {"departures": departure, "warnings": warned, "headline": cautioned}
    parser.add_argument("study", choices=["coverage", "advice", *studies])
    parser.add_argument("--replicates", type=int, default=200)
    parser.add_argument("--only", default="", help="run the designs whose names hold this text")
    given = parser.parse_args()
    if given.study in studies:
        by_scenario(studies[given.study], given.only, given.replicates)
        return
    designs, trial = (DESIGNS, coverage) if given.study == "coverage" else (POLICIES, follow)
    scenarios = read_scenarios(load_toml(JOB, SimulationJob), Inputs(JOB))
    for name in filter(lambda name: given.only in name, designs):
        started, rows = time.process_time(), []
        for scenario in scenarios:
            replicates = range(1, given.replicates + 1)
            trials = pd.DataFrame(trial(designs[name], scenario, each) for each in replicates)
            rows.append(
                {key: x.median() if "error" in key else x.mean() for key, x in trials.items()}
            )
        ranges = [
            f"{key} {each.min():.1f} to {each.max():.1f}% (mean {each.mean():.1f})"
            for key, each in (100 * pd.DataFrame(rows)).items()
        ]
        print(f"{name}: {'; '.join(ranges)}; {time.process_time() - started:.0f} s", flush=True)


if __name__ == "__main__":
    main()
