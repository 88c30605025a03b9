"""`teuthis survey diel`."""

from collections.abc import Iterator

import pandas as pd

from teuthis.inputs.reading import Inputs
from teuthis.inputs.survey.jobs import DielJob
from teuthis.inputs.survey.lengths import read_catch_at_length
from teuthis.inputs.survey.ranges import Members
from teuthis.report.result import Result, ResultTable
from teuthis.report.survey.diel import day_night_chart, profiles_chart
from teuthis.survey import diel

_LEVEL = 0.01
_PARTS = {"presence": "the chance of a catch", "positive": "its size"}


def analyse(job: DielJob, inputs: Inputs) -> Result:
    tows, counts = read_catch_at_length(
        job.table("tows", inputs),
        job.table("lengths", inputs),
        job.key or ["tow"],
        job.selection,
        {name: Members.of(strata) for name, strata in job.region.items()},
        job.length_range,
        job.clock,
    )
    diel.day_and_night(tows["zenith"], job.window)  # Fails now, rather than after the fit.
    model = diel.fit_diel(tows, counts, job.basis)
    ratios = diel.day_night_ratios(model, job.window, job.weight_exponent)
    bounds = diel.catchability_table(ratios, job.vessel_factor)
    held = diel.typical_tow(model, job.window)
    profiles = {name: diel.profile(model, name, held) for name in ("zenith", "depth")}

    terms = diel.describe_terms(model)
    caught, unit = (counts > 0).sum(), inputs.units.get("length")

    overall, bound = ratios.iloc[-1], bounds.iloc[0]
    return Result(
        f"Day over night, all lengths: {overall['ratio']:.2f} "
        f"(95% limits {overall['lower']:.2f} to {overall['upper']:.2f}).",
        details=[
            f"With a vessel factor of {job.vessel_factor:g}, catchability is at most "
            f"{bound['night_bound']:.3f} by night (the Illex reports' bound), "
            f"and {bound['survey_bound']:.3f} over the hours towed.",
            f"{len(tows):,} tows by {counts.shape[1]} lengths; "
            f"{model.positive.records:,} positive.",
            *_significance(terms),
        ],
        tables=[
            ResultTable("day-night", "Day against night. The last row is all lengths.", ratios),
            ResultTable("catchability", "The bounds on the survey's catchability.", bounds),
            ResultTable("terms", "The terms of the two models, and their significance.", terms),
            *(
                ResultTable(f"by-{name}", f"The fit by {name}, in a typical tow.", profile)
                for name, profile in profiles.items()
            ),
        ],
        charts=[day_night_chart(ratios, caught, unit), profiles_chart(profiles, caught, unit)],
    )


def _significance(terms: pd.DataFrame) -> Iterator[str]:
    for part, rows in terms.dropna(subset="p_value").groupby("part", sort=False):
        clear = rows["p_value"] < _LEVEL
        shown, others = (", ".join(rows["term"][which]) or "none" for which in (clear, ~clear))
        yield f"Significant at {_LEVEL:.0%} for {_PARTS[str(part)]}: {shown}. Not so: {others}."
