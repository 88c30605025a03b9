"""How often the in-season intervals hold the truth, and how often the advice fails.

    python -m benchmarks.inseason coverage [--replicates N] [--only TEXT]
    python -m benchmarks.inseason advice [--replicates N] [--only TEXT]
    python -m benchmarks.inseason departures [--replicates N] [--only TEXT]
    python -m benchmarks.inseason warnings [--replicates N] [--only TEXT]
    python -m benchmarks.inseason headline [--replicates N] [--only TEXT]

The first two run every design on the 11 scenarios of jobs/inseason-sarc42.toml, and print their
range. The others use the scenarios of jobs/inseason-departures.toml.
"""

# The manual has the main results. The rest are recorded here.
#
# COVERAGE, in percent, with 200 seasons a scenario and 10% noise unless stated. The error is the
# median. Every fit converged.
#
#   Likelihood                    F_TOT covered  N0 covered    F_TOT error
#   2,000 aged                    93.5 to 97.5   93.5 to 98.5  1 to 7
#   2,000 lengths                 92.5 to 98     95.5 to 99.5  1 to 9
#   200 aged, three weeks closed  93 to 98       93.5 to 98    2 to 12
#   200 aged, every other week    93.5 to 99.5   94.5 to 99    2 to 13
#   200 aged, in two weeks only   91 to 97       92 to 97.5    6 to 22
#   200 aged, recruits vary       91.5 to 98     95 to 97      2 to 11
#   200 aged, two fleets          94.5 to 98.5   94.5 to 98.5  2 to 10
#   No samples, two fleets        93.5 to 98     94.5 to 100   1 to 14
#   No samples, 50% noise         93.5 to 97.5   90.5 to 96.5  10 to 67
#
# With an input that is wrong, or estimated:
#
#   Likelihood                                             F_TOT covered  N0 covered  F_TOT error
#   No samples, and daily catch and effort with 50% noise  90.5 to 95.5   3.5 to 71   2 to 16
#   The asymptote 5% too large                             0 to 50.5      0 to 17.5   8 to 91
#   Growth estimated                                       94 to 98       94.5 to 99  2 to 10
#
#   SARC 42 method                    F_TOT covered  N0 covered    F_TOT error
#   pooled, 200 aged                  45.5 to 60.5   32 to 78.5    9 to 50
#   by-age, 2,000 aged                77 to 93       75.5 to 94.5  3 to 22
#   by-age, 200 aged                  49 to 65.5     32.5 to 78.5  6 to 50
#   No samples, one pulse             74 to 97       81.5 to 97    4 to 14
#   pooled, 2,000 aged, alpha fitted  93 to 100      97.5 to 100   10 to 50
#   No samples, 50% noise             71.5 to 95.5   72.5 to 95.5  16 to 70
#   The same, daily                   64 to 89.5     4.5 to 64     5 to 22
#
# Even without noise, `pooled` puts F_TOT 7 to 12% too high and N0 5 to 11% too low, because a
# week's catch holds too few of the ages that die fastest. `by-age` allows for that, and errs by at
# most 0.3%. Fits to lengths are unreliable, since a small error in the recruits' share compounds
# weekly.
#
# ADVICE, with 100 seasons a scenario. The planned fishing would pass the threshold in week 14 of
# 19. The fleet either fishes as planned until the weekly advice stops it, or takes at once all that
# is advised after week 10. These are the percent of seasons that end below the threshold, as the
# mean over scenarios and in the worst. The aim is at most P* + 5 points. The last row's figures for
# a catch at once are from 400 seasons a scenario.
#
#   Data                            Escapement, P* 20%    Biomass, P* 5%
#                                   Weekly    At once     Weekly    At once
#   200 aged squid a week           17, 23    15, 21      0, 1      3, 6
#   No samples                      2, 8      20, 25      1, 9      6, 10
#   The same, a survey of CV 0.25   3, 13     20, 23      0, 0      5, 7
#
# Under weekly advice the fleet lands 53 to 95% of what perfect knowledge would allow, since in this
# test one week's `close` ends its season.
#
# With samples, the only departure measured is a hyperstability of 0.7: `advice --only hyperstable`,
# with 25 seasons a scenario (100 for the 20 and 31) and the catch taken at once.
#
#   The job is told             Escapement   Floor    Mean season's catch, for each
#   Nothing                     56, 92       25, 72   101, 96
#   hyperstability = [0.7, 1]   20, 31       3, 8     97, 91
#
# DEPARTURES, with 250 seasons: 400 million squid of 100 g, 20 weeks, M = 0.06 and a planned F of
# 0.08 a week, a CV of 0.1 on catch, exact effort and no samples. After week 8 the fleet takes all
# that is advised, at a steady F, and nothing if the data cannot tell. The thresholds are an
# escapement of 0.4 at P* 20%, and a floor at the biomass which that leaves at P* 5%. Every range
# has the truth at one end. The aim, for a job that is told, is at most P* + 10 points. Catches are
# medians, in percent of what perfect knowledge would allow: the further catch for escapement, and
# the season's for each threshold.
#
#   Truth                  Told          Floor breached   Further catch   Season's catch
#   As assumed             Nothing       5                48              93, 87
#                          Every range   0                0               87, 87
#   Hyperstability         Nothing       80               386             120, 115
#                          [0.7, 1]      4                0               93, 93
#   A pulse                Nothing       38               216             124, 92
#                          Its week      3                40              87, 79
#   Growth                 Nothing       9                125             104, 84
#                          [0, 0.03]     3                45              91, 84
#   Lower M                0.086         6                111             102, 87
#                          [0.06, 0.11]  4                51              94, 87
#   Drifting catchability  Nothing       7                2               91, 88
#                          [0.3, 0.7]    1                0               89, 87
#   Responsive effort      Nothing       2                37              85, 76
#                          [0, 0.3]      2                32              83, 76
#   Emigration             Nothing       80               58              96, 106
#                          [0, 0.08]     6                50              95, 90
#
# Escapement is breached in 0% of seasons with every range, and under responsive effort in 16%, or
# 9% if told. Most of this season's safe catch is taken by week 8. Under the floor the median
# further catch is 0 in every job that is told. With an autocorrelation of [0.3, 0.7] the data
# cannot tell in 44% of seasons, or 62% under the floor.
#
# HEADLINE, with 100 seasons: in the untold rows for the plain model, hyperstability and a pulse,
# every catch that is advised comes with the warning of a departure.
#
# WARNINGS, in percent of 300 of those seasons:
#
#   Truth                               Warning                After 8 weeks  12  20
#   A pulse of 25% of N0 in week 6      A pulse                66             78  98
#                                       A pulse, in that week  65             77  96
#   As the model assumes                A pulse                10             8   7
#                                       One catch              2              0   0
#   Log catchability AR(1), not stated  A pulse                13             20  29
#   The same, stated                    A pulse                1              1   0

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
