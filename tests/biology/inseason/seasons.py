"""Seasons whose truth is known, and a stock without ages written apart from the product's."""

from dataclasses import replace

import numpy as np

from tests.biology.illex import LIFE, PULSE, SELECTIVITY, WEEKS
from teuthis.biology.inseason.depletion import Pulses
from teuthis.biology.inseason.fishery import AgeStructured, Fishery, Fleet, Logistic, Preseason
from teuthis.biology.inseason.length_key import LengthKey
from teuthis.biology.inseason.recovery import Sampling, SimulationScenario

EFFORT = 5 + np.minimum(WEEKS, 20 - WEEKS)
KEY = LengthKey(np.arange(13.0, 31), b=1.958, k=0.01, asymptote=30, cv=0.05)
AGED = SimulationScenario(
    "aged", LIFE, SELECTIVITY, EFFORT, PULSE, 250e6, 3.8, 0.1, 1, "likelihood", Sampling(2000)
)
MEASURED = replace(
    AGED, selectivity=Logistic(15.8, 0.82).at(KEY.lengths), sampling=Sampling(2000, key=KEY)
)


def fishery_of(scenario, replicate=1):
    return scenario.fishery(scenario.observe(scenario.season(), replicate))


def plain_season(n0, fishing, mortality=0.06, arrivals=None):
    """The stock as each step opens and at the end, and the catch of each row of `fishing`."""
    stock, caught = [n0], []
    for step, each in enumerate(np.transpose(fishing)):
        stock[-1] += (arrivals or {}).get(step, 0)
        z = np.sum(each) + mortality
        caught.append(stock[-1] * each / z * (1 - np.exp(-z)))
        stock.append(stock[-1] * np.exp(-z))
    return np.array(stock), np.transpose(caught)


def plain_fishery(f_tot=2.0, cv=0.1, seed=1, effort=EFFORT, arrivals=None, **options):
    """400 million squid, at M = 0.06."""
    _, catch = plain_season(4e8, f_tot * effort / effort.sum(), arrivals=arrivals)
    noise = np.random.default_rng(seed).lognormal(-(cv**2) / 2, cv, len(effort))
    pulses = Pulses(0.06, {f"pulse_{step}": step for step in arrivals or {}})
    return Fishery([Fleet(catch * noise, effort)], pulses, **options)


def everything_at_once(plus_group=True, departing=False):
    """Two fleets, lengths, a closure, a survey, and every kind of unknown."""
    (fleet,) = fishery_of(replace(MEASURED, effort=EFFORT * (WEEKS != 4))).until(8).fleets
    late = np.arange(8) > 1
    fleets = [
        replace(fleet, selectivity=Logistic(15, 0.8, estimated=True), name="a"),
        Fleet(fleet.catch * late / 3, 9 * fleet.effort * late, fleet.counts, Logistic(19, 1), "b"),
    ]
    stock = AgeStructured(
        replace(LIFE, plus_group=plus_group), replace(KEY, asymptote=None, cv=None)
    )
    ranges = {"Mns": (0.04, 0.1), "Msp": (0.4, 0.6)}
    fishery = Fishery(fleets, stock, ranges, Preseason(2e4, 0.3, LIFE.ages**1.5))
    if not departing:
        return fishery
    ranges |= {"hyperstability": (0.5, 0.9), "emigration": (0, 0.1)}
    return replace(fishery, ranges=ranges, emigration_from=5, weight_by_effort=True)
