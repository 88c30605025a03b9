"""The warnings beside a closed-loop test's headline, from results that contradict it."""

from collections.abc import Iterator

from teuthis.report.caveats import Caveat, serious
from teuthis.report.formats import PERCENT
from teuthis.report.mse.findings import depletion, named, under, years_in_words
from teuthis.results.mse import FAR_ABOVE_PAST, MseResults
from teuthis.text import percent

# A smaller share of replicates with a far larger stock barely moves a mean catch.
_FEW_REPLICATES = 0.02


def caveats(results: MseResults) -> list[str]:
    """The warnings that are said with the headline, most serious first."""
    return serious([*_depletion(results), *_other_periods(results), *_far_above_past(results)])


def _depletion(results: MseResults) -> Iterator[Caveat]:
    if results.best:
        caveat = depletion(results, results.best)
        more = "The promise is about each season alone, and does not prevent that."
        yield caveat._replace(text=f"{caveat.text} {more}")


def _other_periods(results: MseResults) -> Iterator[Caveat]:
    """The rules that keep the promise in the period that is judged, and break it in another."""
    verdicts = results.verdicts.sort_values("catch", ascending=False, kind="stable")
    limit = results.p_star * (1 + 1e-9)
    worst = {period: own["risk"].unstack().max() for period, own in results.values.items()}
    kept = verdicts.index[verdicts["is_kept"]]
    breaking = [rule for rule in kept if any(own[rule] > limit for own in worst.values())]
    if not breaking:
        return
    rule, *others = breaking
    period = max(worst, key=lambda each: worst[each][rule])
    risks = results.values[period]["risk"].xs(rule, level=1)
    text = (
        f"“{rule}” breaks the promise in {years_in_words(period)}, when its risk is "
        f"{PERCENT.text(risks.max())}{under(results, risks.idxmax())}."
    )
    is_last = period == max(worst, key=lambda each: each[::-1])  # By its end, and then its start.
    if is_last and period[0] >= results.period[0]:
        text += " Its risk has risen, and may still be rising when the test ends."
    if others:
        text += f" It is also broken in some period by {named(others)}."
    yield Caveat(risks.max(), limit, text)


def _far_above_past(results: MseResults) -> Iterator[Caveat]:
    """Operating models whose fitted unfished biomass is implausible in some replicates."""
    # Tables from before version 0.3 lack the column.
    shares = results.pasts.reindex(columns=["share_far_above_past"]).iloc[:, 0]
    fitted = [each.name for each in results.evaluation.models if not each.keys.unfished_biomass]
    if (far := shares[fitted][shares[fitted] > _FEW_REPLICATES]).size:
        yield Caveat(
            far.max(),
            _FEW_REPLICATES,
            f"Under {named(far.index)}, {'up to ' * (far.size > 1)}{percent(far.max())} of the "
            f"replicates have an unfished biomass of over {FAR_ABOVE_PAST} times the largest stock "
            "of their past. They inflate the mean catch and lower the risk, so the stock may seem "
            "richer and safer than it is. Give unfished_biomass, or raise A or steepness.",
        )
