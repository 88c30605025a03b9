"""`teuthis yield`."""

from teuthis.biology.yield_cases import yield_tables
from teuthis.inputs.biology.yield_job import YieldJob, read_cases
from teuthis.inputs.reading import Inputs
from teuthis.report.biology.yield_figures import mean_weight_chart, yield_chart
from teuthis.report.result import Result, ResultTable

_CAPTIONS = {
    "optima": "Emsy and its yield for each case, per 1000 recruits.",
    "recruitment": "Recruitment and catch at Emsy.",
    "implied_exploitation": "The exploitation rate that gives each observed mean weight.",
    "curves": "Yield and mean weight at each multiple f of the fishing schedule.",
}


def analyse(job: YieldJob, inputs: Inputs) -> Result:
    tables = yield_tables(read_cases(job, inputs), job.A, job.equilibrium)
    optima, implied = tables["optima"], tables["implied_exploitation"]
    ranges = optima.groupby("species", sort=False).E_msy.agg(["min", "max"]).dropna()
    spans = "; ".join(
        f"{' to '.join(dict.fromkeys(f'{end:.2f}' for end in ends))} for {name}"
        for name, *ends in ranges.itertuples()
    )
    warnings = []
    if unbounded := optima.E_msy.isna().sum():
        warnings.append(f"Cases with no Emsy, as yield never stops rising with F: {unbounded}.")
    if unmatched := implied.E.isna().sum():
        warnings.append(f"Cases in which no one E gives the observed mean weight: {unmatched}.")
    return Result(
        f"Emsy is {spans}." if spans else "No case has an Emsy.",
        tables=[ResultTable(name, caption, tables[name]) for name, caption in _CAPTIONS.items()],
        charts=[
            yield_chart(tables["curves"], optima),
            mean_weight_chart(tables["curves"], implied),
        ],
        excerpts=[optima],
        warnings=warnings,
    )
