"""The results of `teuthis inseason advise`: the advice, its risk curve and its history."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from teuthis.report.biology.inseason.advice_figures import history_chart, risk_chart, threshold_name
from teuthis.report.biology.inseason.fit import absent_note, departure_keys
from teuthis.report.biology.inseason.fit import render as render_fit
from teuthis.report.caveats import GUTTED, Caveat, serious
from teuthis.report.formats import RISK
from teuthis.results.inseason import AdviceResults
from teuthis.results.result import Result, ResultTable
from teuthis.text import rounded, series

_SURVEY_HINT = " A [preseason] biomass would help."


def render(results: AdviceResults) -> Result:
    advice, history, unit = results.advice, results.history, results.binding.unit
    tables = [
        ResultTable("advice", "The advice for each threshold. The strictest applies.", advice),
        ResultTable("history", "The advice as it stood at the end of each week.", history),
    ]
    charts = [history_chart(history, results.step, results.p_star, unit)]
    if results.risk is not None:
        caption = f"The risk at each further catch, in {unit}."
        tables.insert(1, ResultTable("risk", caption, results.risk))
        charts.insert(0, risk_chart(results.risk, advice, results.p_star, unit))
    excerpts, details = [advice.assign(risk_now=advice.risk_now.map(RISK.text, "ignore"))], []
    if (departures := results.departures) is not None:
        caption = f"The strictest advice, in {unit}, if one assumption were changed."
        tables.insert(1, ResultTable("departures", caption, departures))
        excerpts.append(departures.round({"change_percent": 0}))
        details.append(_departures_sentence(results, departures))
    fitted = Result("")
    if results.fit:
        fitted = render_fit(results.fit)
        details = [*_details(results.binding), *details, fitted.headline]
    # The fit's own note of what is absent would omit any growth or emigration still to come.
    absent = absent_note(results.absent, results.next_step)
    return Result(
        _headline(results),
        details=details,
        tables=[*tables, *fitted.tables],
        charts=[*charts, *fitted.charts],
        excerpts=excerpts,
        notes=[*_assumptions(results), *fitted.notes[:1], *absent],
        warnings=[*serious(_caveats(results)), *_warnings(results), *fitted.warnings],
    )


def _headline(results: AdviceResults) -> str:
    row, when, p_star = results.binding, f"After {results.last_step}", f"P* = {results.p_star:g}"
    name = threshold_name(row.threshold, row.value)
    if row.status == "open":
        return (
            f"{when}, at most {rounded(row.most_further_catch)} {row.unit} more may be taken by "
            f"{results.season_end}, to keep the risk of {name} within {p_star}."
        )
    if row.status == "close":
        return (
            f"{when}, no more may be taken: close the fishery. With no further catch the risk of "
            f"{name} is {RISK.text(row.risk_now)}, above {p_star}."
        )
    hint = "" if results.has_preseason else _SURVEY_HINT
    return f"{when}, the data cannot yet tell how much more may be taken. {results.reason}{hint}"


def _details(row: pd.Series) -> Iterator[str]:
    if row.status != "cannot tell" and row.best_estimate > 0:
        yield (
            f"Taking {rounded(row.best_estimate)} {row.unit} more would give a 50% risk of "
            f"{threshold_name(row.threshold, row.value)}."
        )


def _departures_sentence(results: AdviceResults, departures: pd.DataFrame) -> str:
    if (departures.status == "close").all():
        return "Under each of the standard departures, no more could be taken."
    outcomes = [outcome for outcome, _ in _outcomes(results, departures)]
    return f"The most that may be taken would be {series(outcomes)}."


def _outcomes(results: AdviceResults, departures: pd.DataFrame) -> Iterator[tuple[str, str]]:
    """For each departure: its catch in words, and the job keys that allow for it."""
    mortality = "M_per_week" if results.future_recruitment is None else "Mns and Msp"
    for name, value, status, most, _ in departures.itertuples(index=False):
        if name == "M_factor":
            case = f"M {abs(value - 1):.0%} {'lower' if value < 1 else 'higher'}"
            keys = f"a wider range of {mortality}"
        elif name == "pulses" and results.fit and (pulse := results.fit.omitted_pulse):
            case, keys = f"a pulse of recruits in {pulse.name}", f"pulses = {pulse.pulses}"
        else:
            kind = name.removesuffix("_per_week")
            case = f"{kind} of {value:g}{' a week' * (kind != name)}"
            start = results.next_step if kind in results.absent else None
            keys = " with ".join(departure_keys([kind], start))
        amount = {"open": f"{rounded(most)} {results.binding.unit}", "close": "nothing"}
        yield f"{amount.get(status, 'unknown')} with {case}", keys


def _caveats(results: AdviceResults) -> Iterator[Caveat]:
    """What the fit and the standard departures say against the headline."""
    if not results.fit or results.departures is None:
        return
    status, advised = results.binding.status, results.binding.most_further_catch
    rows = results.departures.sort_values("most_further_catch", kind="stable")
    if status == "open":
        if pd.isna(results.fit.estimates.set_index("parameter").lower["F_TOT"]):
            pulse = ", or a pulse of recruits," * (results.future_recruitment is None)
            text = (
                "Catch rates show so little depletion that the stock's size has no upper limit. "
                f"A far smaller stock with hyperstable catch rates{pulse} would look the same."
            )
            yield Caveat(advised, 0, text + ("" if results.has_preseason else _SURVEY_HINT))
        # A departure under which the data cannot tell allows no catch either.
        rows = rows[GUTTED * rows.most_further_catch.fillna(0) < advised]
    else:
        rows = rows[rows.status == ("open" if status == "close" else "close")]
    if rows.empty:
        return
    outcomes, keys = zip(*_outcomes(results, rows), strict=True)
    text = f"If one assumption were changed, the most to take would be {series(outcomes)}."
    if status == "close":
        yield Caveat(rows.most_further_catch.max(), 0, text)
    else:
        text += f" To allow for any that may be true, give {series([*dict.fromkeys(keys)], 'or')}."
        least = rows.most_further_catch.fillna(0).min()
        yield Caveat(advised if status == "open" else np.inf, GUTTED * least, text)


def _assumptions(results: AdviceResults) -> list[str]:
    recruits = "no more recruits arrive"
    if results.future_recruitment:
        recruits = (
            f"recruits keep arriving at {results.future_recruitment:g} times their level so far, "
            "with an uncertainty equal to their variation so far"
        )
    elif results.future_recruitment is not None:
        recruits += " (see future_recruitment)"
    notes = [f"The further catch is taken at a steady F to the season's end, and {recruits}."]
    if pd.notna(results.mean_weight_g):
        when = "for the rest of the season" if "growth" in results.absent else "now, and to grow"
        notes.append(
            f"Squid are assumed to weigh {rounded(results.mean_weight_g)} g {when}: see "
            "mean_weight_g."
        )
    return notes


def _warnings(results: AdviceResults) -> Iterator[str]:
    if mismatch := results.weight_mismatch:
        yield (
            f"According to [weight], the squid caught in week {mismatch.week} weighed "
            f"{rounded(mismatch.implied)} g, but the table has {rounded(mismatch.observed)} g. "
            "The advice's tonnes are wrong in the same proportion. Correct [weight]."
        )
    if results.is_emigration_undated:
        yield (
            f"Emigration is taken to run from the first {results.step}, so it explains part of the "
            "fall in catch rate. If the squid leave later, the advice may be much too high. Say "
            f"when they start to leave, as in emigration_from = {results.next_step}."
        )
