"""The sentences and figures of `teuthis survey index`."""

from collections.abc import Iterator, Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from teuthis.inputs.survey.jobs import IndexJob
from teuthis.report import plotting
from teuthis.report.style import GREY
from teuthis.report.survey.axes import captioned, every_year, shade_years
from teuthis.results.result import Chart, Result
from teuthis.text import counted, four_digits, listed, rounded, series

_MILLION = 1e6
# With more of the biomass than this in one-tow strata, there is a warning that the CV is too low.
_MAX_ONE_TOW_SHARE = 0.2
_RULES = {
    "omit": "Unsampled strata add no biomass",
    "expand": "Unsampled strata take the mean density of the sampled strata",
    "zero": "One-tow strata add no variance",
    "borrow": "One-tow strata borrow the CV of the other strata",
}
_CAPTIONS = {
    "index": "Biomass (t), its CV and the mean catch (kg) of each survey.",
    "strata": "Each stratum of each survey.",
    "job": "The table for an escapement job, in tonnes.",
}


def index_report(tables: Mapping[str, pd.DataFrame], night_tows: int, job: IndexJob) -> Result:
    """The findings of a survey index: the latest biomass, the series, and what it rests on.

    Besides those that are written, `tables` has the 95% "limits" of each survey's estimates.
    """
    surveys = tables["index"].join(tables["limits"])
    estimated = surveys[~surveys["withheld"]]
    latest = estimated[estimated["year"] == estimated["year"].max()].to_dict("records")
    charts = [_biomass_chart(surveys, job.min_coverage)]
    if job.numbers:
        charts.append(_numbers_chart(surveys))
    return Result(
        _headline(latest),
        details=[
            *_abundances(latest),
            f"Surveys: {len(surveys)}. Tows: {surveys['tows'].sum():,}. "
            f"Strata: {tables['strata']['stratum'].nunique()}.",
            *_conversions(job, night_tows),
            *_coverage(surveys, job),
        ],
        tables=captioned(tables, _CAPTIONS),
        charts=charts,
        notes=list(_job_notes(tables["job"], surveys)) if "job" in tables else [],
        warnings=list(_warnings(estimated, job)),
    )


def _name(survey: dict) -> str:
    return f"{survey.get('season', '')} {survey['year']}".strip()


def _names(surveys: pd.DataFrame) -> str:
    return listed(map(_name, surveys.to_dict("records")))


def _cv(cv: float) -> str:
    return "CV unknown" if pd.isna(cv) else f"CV {four_digits(round(cv, 2) or cv)}"


def _headline(latest: list[dict]) -> str:
    if not latest:
        return "There is no estimate: every survey sampled too little of the area, and is withheld."
    estimates = series(
        f"{rounded(survey['biomass'])} t in {_name(survey)} ({_cv(survey['cv'])})"
        for survey in latest
    )
    return f"The latest swept-area biomass is {estimates}."


def _abundances(latest: list[dict]) -> Iterator[str]:
    for survey in latest:
        if survey.get("abundance", 0) > 0:
            yield (
                f"The abundance in {_name(survey)} is {rounded(survey['abundance'] / _MILLION)} "
                f"million squid ({_cv(survey['abundance_cv'])}), with a mean weight of "
                f"{rounded(survey['mean_weight'])} g."
            )


def _conversions(job: IndexJob, night_tows: int) -> Iterator[str]:
    for vessel, factor in job.vessel_factor.items():
        yield f"Catches by {vessel} are divided by {factor:g}."
    if job.night_factor:
        yield (
            f"Catches after sunset ({counted(night_tows, 'tow')}) are multiplied by "
            f"{job.night_factor:g}."
        )
    if job.night_factor or job.calibration:
        yield "The CV leaves out the error of the conversion factors."


def _coverage(surveys: pd.DataFrame, job: IndexJob) -> Iterator[str]:
    estimated = surveys[~surveys["withheld"]]
    # Where the CV is unknown, the rule for one-tow strata did nothing.
    affected = {
        job.unsampled: estimated["unsampled_strata"],
        job.one_tow: estimated["one_tow_strata"][estimated["cv"].notna()],
    }
    for rule, strata in affected.items():
        if strata.any():
            yield (
                f"{_RULES[rule]}. This affects {counted((strata > 0).sum(), 'survey')}, and at "
                f"most {counted(strata.max(), 'stratum', 'strata')} in a survey."
            )
    withheld = [
        f"{_name(survey)} ({survey['area_sampled']:.1%})"
        for survey in surveys[surveys["withheld"]].to_dict("records")
    ]
    if withheld:
        yield f"Withheld, for sampling less of the area than --min-coverage: {series(withheld)}."


def _job_notes(table: pd.DataFrame, surveys: pd.DataFrame) -> Iterator[str]:
    if "season" not in surveys:
        yield "The tows name no season, so the job table takes them as the fall survey."
    survey = "biomass" if "biomass" in table else "fall_biomass"
    if survey == "biomass":
        yield f"The job table takes the {surveys['season'].iloc[0]} survey as the job's survey."
    if years := list(table["year"][table[["catch", survey]].isna().any(axis=1)]):
        name = survey.replace("_", " ")
        yield f"A job will leave out years that lack a catch or a {name}: {series(years)}."
    surveyed = surveys["year"][surveys["year"] > table["year"].min()]
    if years := sorted(set(surveyed) - set(table["year"])):
        yield f"The job table omits the surveyed years that the catch table lacks: {series(years)}."


def _warnings(estimated: pd.DataFrame, job: IndexJob) -> Iterator[str]:
    has_cv = estimated["cv"].notna()
    if len(unknown := estimated[~has_cv]):
        yield (
            f"The CV is unknown, and left blank, in {_names(unknown)}: no stratum has two tows "
            "that differ. Merge strata to estimate it."
        )
    too_low = estimated[has_cv & (estimated["one_tow_share"] > _MAX_ONE_TOW_SHARE)]
    if job.one_tow == "zero" and len(too_low):
        yield (
            f"The CV is too low in {_names(too_low)}: up to {too_low['one_tow_share'].max():.0%} "
            "of the biomass is in strata with one tow, which add no variance. Try --one-tow borrow."
        )


def _biomass_chart(surveys: pd.DataFrame, min_coverage: float) -> Chart:
    def draw(figure: Figure) -> None:
        rows = surveys.assign(percent_sampled=100 * surveys["area_sampled"])
        below = _draw_seasons(figure, rows, "biomass", "Biomass (t)", "percent_sampled")
        if min_coverage:
            label = f"Least area allowed, {100 * min_coverage:g}%"
            below.axhline(100 * min_coverage, color=GREY, linestyle=":", label=label)
        below.set(ylabel="Area\nsampled (%)", ylim=(None, 102))

    caption = (
        "Minimum swept-area biomass with lognormal 95% limits, above the share of the area that "
        "was sampled. A survey that sampled too little is withheld."
    )
    return Chart("index", "Swept-area biomass", caption, draw, _height(surveys))


def _numbers_chart(surveys: pd.DataFrame) -> Chart:
    def draw(figure: Figure) -> None:
        millions = surveys.filter(regex="^abundance(_lower|_upper)?$") / _MILLION
        rows = surveys.assign(**millions)
        below = _draw_seasons(figure, rows, "abundance", "Squid (millions)", "mean_weight")
        plotting.linear(below.yaxis, "Mean\nweight (g)", ticks=3)
        below.set_ylim(bottom=0)

    caption = "Minimum swept-area numbers with lognormal 95% limits, above a squid's mean weight."
    return Chart("numbers", "Swept-area numbers", caption, draw, _height(surveys))


def _height(surveys: pd.DataFrame) -> float:
    return 2.1 + 2.4 * (surveys["season"].nunique() if "season" in surveys else 1)


def _draw_seasons(
    figure: Figure, surveys: pd.DataFrame, column: str, y_label: str, column_below: str
) -> Axes:
    """Draw a panel for each season, above a short shared panel, which is returned."""
    seasons = list(surveys.groupby("season")) if "season" in surveys else [("", surveys)]
    heights = [2] * len(seasons) + [1]
    *panels, below = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    plotting.year_axis(below, surveys["year"])
    for number, (axes, (season, rows)) in enumerate(zip(panels, seasons, strict=True)):
        years, colour = every_year(rows), f"C{number}"
        estimate, lower, upper = (years[column + end] for end in ("", "_lower", "_upper"))
        name = plotting.short(str(season), 30).capitalize()
        axes.vlines(years.index, lower, upper, color=colour, alpha=0.5)
        label = f"{name or 'Estimate'}, with 95% limits"
        axes.plot(estimate, "o-", color=colour, markersize=4, clip_on=False, label=label)
        if len(no_cv := estimate[lower.isna()].dropna()):
            axes.plot(no_cv, "o", color="black", mfc="white", clip_on=False, label="CV unknown")
        shade_years(axes, years.index[years["withheld"].eq(True)], "Withheld")
        axes.set_title(name, loc="left", fontsize=10)
        axes.set_ylim(bottom=0)
        plotting.linear(axes.yaxis, y_label)
        below.plot(years[column_below], ".-", color=colour, clip_on=False)
    return below
