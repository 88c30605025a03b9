"""Each number that a job's page says or draws, against a plain solve of every cell.

Expected values come from tests/reference_evidence.py, which shares no code with the package. The
job is chosen so that the alternatives differ: the two bases, the advice and the break-even quota,
weighted and unweighted cells, and each year.
"""

import io
import itertools
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import teuthis
from tests import reference
from tests import reference_evidence as plain
from tests.small_jobs import uniform, write_job
from teuthis.analyses.escapement import comparison_grids
from teuthis.analyses.escapement.job_results import job_results, job_summary
from teuthis.analyses.escapement.stored_tables import StoredTables
from teuthis.report.escapement.job.headline import advice_excerpt, headline, under_each_basis
from teuthis.report.escapement.job.page import job_page
from teuthis.report.escapement.job.sensitivity import grid_verdict
from teuthis.report.parts import Remark, WideTable
from teuthis.results.result import Chart

pytestmark = pytest.mark.xdist_group("job numbers")

DATA = """year,catch,fall_biomass,fall_cv,spring_biomass
2001,14000,2700,0.17,500
2002,8500,930,0.4,80
2003,4000,6100,0.3,300
2005,11000,3900,0.25,
"""
YEARS, WEIGHTS = [2001, 2002, 2003, 2005], {2001: 1, 2002: 1, 2003: 2, 2005: 1}
BOUNDS = {"q": (0.078, 0.325), "v": (0.37, 0.73), "m": (0.01, 0.13)}
POINTS, FINE_POINTS = {"q": 5, "v": 3, "m": 4, "z": 3}, 5
QUOTAS = np.arange(4000, 61000, 4000)
P_STAR = {0.5: 0.2, 0.8: 0.35}
EVIDENCE = [
    {"name": "vessels", "quantity": "fishing_mortality", "years": [2001], "max": 0.4},
    {"name": "size", "quantity": "initial_biomass", "max": 1.2e6},
]
RANGE = {"year": 2002, "min": 0.006, "max": 0.02}
ESCAPEMENT, F_OVER_M = (0.5, np.nan, np.nan), (np.nan, 0.666, np.nan)


class PlainSolve:
    """Every cell of the job, with its weight. `known` fixes some of q, v and weekly m."""

    def __init__(self, evidence, at_midpoints=False, **known):
        def shares(name):
            if at_midpoints:
                return (np.arange(FINE_POINTS) + 0.5) / FINE_POINTS
            return np.linspace(0, 1, POINTS[name])

        axes = {name: low + (high - low) * shares(name) for name, (low, high) in BOUNDS.items()}
        q, v, m = (axes | {name: [value] for name, value in known.items()}).values()
        scores = np.array([NormalDist().inv_cdf(0.1 + 0.8 * p) for p in shares("z")])
        rows = pd.read_csv(io.StringIO(DATA)).to_dict("records")
        sets = list(itertools.product(q, v, np.multiply(m, 25)))
        cells = plain.seasons(rows, sets, lambda cv: 1 + cv * scores, "after")
        weights, self.share_kept = plain.weigh(cells, evidence)
        self.cells = cells.assign(weight=weights, weekly_f=cells["fishing_mortality"] / 25)
        self.is_weighted = bool(evidence)

    def break_even(self, basis, criterion=ESCAPEMENT, p_star=0.2):
        weights = (self.cells["weight"] * self.cells["year"].map(WEIGHTS)).to_numpy()
        catches = plain.limit_catches(self.cells, basis, *criterion).to_numpy()
        return plain.break_even(catches, weights, p_star)

    def advice(self, *arguments):
        return max(QUOTAS[self.break_even(*arguments) >= QUOTAS], default=np.nan)

    def risks(self, basis, quota, criterion=ESCAPEMENT):
        """By year."""
        at_risk = plain.limit_catches(self.cells, basis, *criterion) < quota
        by_year = self.cells.assign(at_risk=at_risk * self.cells["weight"]).groupby("year")
        return by_year["at_risk"].sum() / by_year["weight"].sum()

    def mean_risk(self, *arguments):
        return np.average(self.risks(*arguments), weights=list(WEIGHTS.values()))

    def percentile(self, quantity, level, query):
        cells = self.cells.query(query)
        if self.is_weighted:
            return plain.percentile(cells[quantity].to_numpy(), cells["weight"].to_numpy(), level)
        return np.percentile(cells[quantity], level)


class Case:
    def __init__(self, folder, basis, evidence):
        self.basis, self.other = basis, {"end": "start", "start": "end"}[basis]
        self.evidence, self.expected = evidence, PlainSolve(evidence)
        path = write_job(
            folder,
            DATA,
            catchability=uniform(*BOUNDS["q"], POINTS["q"]),
            availability=uniform(*BOUNDS["v"], POINTS["v"]),
            natural_mortality=uniform(*BOUNDS["m"], POINTS["m"]),
            quotas={"values": QUOTAS.tolist(), "basis": basis},
            thresholds={"b_over_bmsy": list(P_STAR)},
            years={"weights": {"2003": 2}},
            report={"weekly_f_range": RANGE},
            evidence=evidence,
            method="count",
        )
        job = teuthis.load_job(path)
        tables = StoredTables(teuthis.run(job, folder / "out", report=False))
        self.summary, self.results = job_summary(tables, job), job_results(tables, job)
        self.page = job_page(self.results, {})
        self.parts = [part for section in self.page.sections.values() for part in section]

    def chart(self, label):
        return next(each for each in self.parts if isinstance(each, Chart) and each.label == label)

    def drawn(self, label):
        self.chart(label).draw(figure := Figure())
        return figure.axes

    def table(self, label):
        table = next(x for x in self.parts if isinstance(x, WideTable) and x.label == label)
        first, *others = table.columns
        columns = {(each.group, each.heading): list(each.values) for each in others}
        return pd.DataFrame(columns, list(first.values)), table.caption

    def remark(self, lead):
        return next(x for x in self.parts if isinstance(x, Remark) and x.lead.startswith(lead))


@pytest.fixture(scope="module", params=[("end", EVIDENCE), ("start", [])], ids=lambda p: p[0])
def case(request, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(comparison_grids, "_FINE_POINTS", FINE_POINTS)
        return Case(tmp_path_factory.mktemp("numbers"), *request.param)


def short(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def test_the_headline_and_both_bases_on_the_page_and_the_terminal(case):
    own, other = (
        (case.expected.advice(basis), case.expected.break_even(basis))
        for basis in (case.basis, case.other)
    )
    prior = PlainSolve([]).advice(case.basis)
    assert len({*own, *other}) == 4
    assert (prior != own[0]) == bool(case.evidence)
    opening = (
        "If B/Bmsy is 0.5, the largest listed quota that keeps the risk of escapement < 0.5 "
        f"within P* = 0.2 is {own[0]:,.0f} t."
    )
    if case.evidence:
        opening += f" That is conditioned on 2 items of evidence; unconditioned, it is {prior:,} t."
    assert headline(case.summary) == case.page.context["headline"] == opening
    assert under_each_basis(case.summary) == case.page.context["under_each_basis"]
    assert under_each_basis(case.summary) == (
        f"Under the basis “{case.basis}”, which this job chose, the break-even quota is "
        f"{own[1]:,.0f} t. Under “{case.other}” the {'conditioned ' if case.evidence else ''}"
        f"advice is {other[0]:,.0f} t, and breaks even at {other[1]:,.0f} t."
    )
    assert case.page.companions["explore.html"]["own_advice"] == f"{own[0]:,.0f} t"


def test_the_terminals_table(case):
    rows = advice_excerpt(case.summary).set_index("B/Bmsy")
    for status, p_star in P_STAR.items():
        expected = case.expected.advice(case.basis, F_OVER_M, p_star)
        cell = f"{'>= ' if expected == QUOTAS[-1] else ''}{expected:,.0f}"
        assert rows.loc["F/M > 0.666", f"{status} (P* {p_star})"] == cell


@pytest.mark.parametrize(
    ("label", "name", "criterion", "value"),
    [
        ("Table A", "F/M > 0.666", F_OVER_M, PlainSolve.advice),
        ("Table B", "F/M > 0.666", F_OVER_M, PlainSolve.break_even),
        ("Table C", "escapement < 0.6 and F/M > 1", (0.6, 1, np.nan), PlainSolve.advice),
    ],
)
def test_the_advice_under_each_basis_and_status(case, label, name, criterion, value):
    row = case.table(label)[0].loc[name]
    for status, p_star in P_STAR.items():
        for basis, heading in ((case.basis, f"{case.basis} (this job)"), (case.other, case.other)):
            expected = value(case.expected, basis, criterion, p_star)
            assert row[f"B/Bmsy {status}, P* {p_star}", heading] == pytest.approx(expected)


def test_what_the_advice_depends_on(case):
    table, caption = case.table("Table F")
    cells, expected = case.expected.cells.query("year == 2001"), {}
    names = {"q": "Catchability", "v": "Availability", "m": "Weekly natural mortality"}
    for axis, name in names.items():
        points = cells[axis].to_numpy() / (25 if axis == "m" else 1)
        expected[name] = []
        for level in (10, 90):
            point = plain.percentile(points, cells["weight"].to_numpy(), level)
            quota = PlainSolve(case.evidence, **{axis: point}).break_even(case.basis)
            expected[name] += [point, quota]
    order = sorted(expected, key=lambda name: -abs(expected[name][3] - expected[name][1]))
    assert list(table.index[:3]) == order
    low, at_low, high, at_high = expected[order[0]]
    remark = case.remark("Of the uncertain inputs")
    assert remark.lead.endswith(f"most on {order[0].lower()}.")
    assert f"be {low:.3g}, the break-even quota would be {at_low:,.0f} t" in remark.text
    assert f"Were it {high:.3g}, that would be {at_high:,.0f} t" in remark.text

    start, end = map(case.expected.break_even, ("start", "end"))
    expected["Quota basis"] = ["start", start, "end", end]
    own = case.expected.break_even(case.basis)
    if case.evidence:
        expected["Evidence"] = ["none", PlainSolve([]).break_even(case.basis), "all", own]
    assert set(table.index) == set(expected)
    for name, row in expected.items():
        assert table.loc[name].tolist() == pytest.approx(row), name
    assert f"The job's own is {own:,.0f} t." in caption


def test_the_finer_grid(case):
    finer, own = PlainSolve(case.evidence, at_midpoints=True), case.expected
    table = case.table("Table D")[0].set_index(("", "B/Bmsy"), append=True)
    first_moves = []
    for name, criterion in (("escapement < 0.5", ESCAPEMENT), ("F/M > 0.666", F_OVER_M)):
        moves = []
        for status, p_star in P_STAR.items():
            asked = case.basis, criterion, p_star
            before, after = own.advice(*asked), finer.advice(*asked)
            assert ((name, status) in table.index) == (before != after)
            if before != after:
                row = [before, after, own.break_even(*asked), finer.break_even(*asked)]
                assert table.loc[name, status].tolist() == pytest.approx(row)
                moves.append(f"for {name} at B/Bmsy = {status}, from {before:,} t to {after:,} t")
        first_moves += moves[:1]
    verdict = grid_verdict(case.results)
    move = first_moves[0].removeprefix("for escapement < 0.5 at B/Bmsy = 0.5, ")
    assert f"{move} (estimated with {FINE_POINTS} values of each input)." in verdict.text
    assert verdict.is_warning == (move != first_moves[0])


def test_the_evidence(case):
    if not case.evidence:
        assert not case.page.sections["evidence"]
        return
    table, _ = case.table("Table E")
    choices = {"None: the prior": [], "Only vessels": EVIDENCE[:1], "Only size": EVIDENCE[1:]}
    for name, items in (choices | {"All": EVIDENCE}).items():
        solve = PlainSolve(items)
        of_sets = solve.cells.query("year == 2001").groupby("set")["weight"].sum()
        kish = of_sets.sum() ** 2 / (of_sets**2).sum()
        expected = [solve.share_kept, kish, solve.advice("end"), solve.break_even("end")]
        assert table.loc[name].tolist() == pytest.approx(expected), name
    cells = case.expected.cells
    mean = np.average(cells["m"] / 25, weights=cells["weight"])
    assert f"of natural mortality from 0.07 to {mean:.3g}" in case.chart("Figure F").finding
    conditioned, prior = (each.get_data() for each in case.drawn("Figure F")[0].patches)
    shares = cells.groupby("q")["weight"].sum() / cells["weight"].sum()
    np.testing.assert_allclose(conditioned.values * np.diff(conditioned.edges), shares)
    np.testing.assert_allclose(prior.values * np.diff(prior.edges), 1 / POINTS["q"])


def test_risk_against_quota(case):
    for axes, criterion in zip(
        case.drawn("Figure A") + case.drawn("Figure E"), (ESCAPEMENT, F_OVER_M), strict=True
    ):
        for basis in ("end", "start"):
            (line,) = (each for each in axes.lines if each.get_label().startswith(f"Basis {basis}"))
            risks = [case.expected.mean_risk(basis, quota, criterion) for quota in QUOTAS]
            np.testing.assert_allclose(line.get_xydata(), np.column_stack([QUOTAS, risks]))
    low, high = (case.expected.mean_risk(case.basis, quota) for quota in (4000, 60000))
    chart = case.chart("Figure A")
    assert chart.finding.endswith(f"is {low:.2f} at 4,000 t and {high:.2f} at 60,000 t.")
    assert "weighted mean over 4 years" in chart.caption
    assert "0.2 at B/Bmsy = 0.5 and 0.35 at B/Bmsy = 0.8" in case.chart("Figure E").caption
    curve = case.page.companions["explore.html"]["job"]["curve"]
    assert (curve["risks"][0], curve["risks"][-1]) == pytest.approx((low, high))


@pytest.mark.parametrize(
    ("number", "quantity", "year", "unit"),
    [
        (1, "initial_biomass", 2005, " t"),
        (2, "weekly_f", 2005, " a week"),
        (3, "escapement", 2005, ""),
        (4, "f_over_m", 2005, ""),
        (5, "f_over_m", 2005, ""),
        (6, "catch_over_biomass", 2005, ""),
        (7, "weekly_f", RANGE["year"], " a week"),
    ],
)
def test_the_spread_in_one_year(case, number, quantity, year, unit):
    low, median, high = (
        short(case.expected.percentile(quantity, level, f"year == {year}")) for level in (5, 50, 95)
    )
    chart = case.chart(f"Figure {number}")
    assert chart.title.endswith(f" in {year}")
    assert chart.finding.endswith(
        f" was {median}{unit} at the median, and {low} to {high}{unit} in 90% of cells."
    )


@pytest.mark.parametrize(
    ("label", "quantity", "year"),
    [("Figure 1", "initial_biomass", 2005), ("Figure 9", "initial_over_spring", 2003)],
)
def test_a_histogram_is_of_the_weights(case, label, quantity, year):
    axes = case.drawn(label)[-1]
    shares, edges, _ = axes.patches[0].get_data()
    cells = case.expected.cells.query(f"year == {year} and weight > 0")
    values = cells[quantity].clip(edges[0], edges[-1])
    assert (edges[0], edges[-1]) == pytest.approx((cells[quantity].min(), cells[quantity].max()))
    expected = np.histogram(values, edges, weights=cells["weight"] / cells["weight"].sum())[0]
    np.testing.assert_allclose(shares, 100 * expected, atol=1e-9)
    median = case.expected.percentile(quantity, 50, f"year == {year}")
    assert axes.lines[0].get_xdata()[0] == pytest.approx(median)
    assert axes.lines[0].get_label() == f"Median, {short(median)}"


def test_the_independent_range(case):
    cells = case.expected.cells.query(f"year == {RANGE['year']}")
    sides = pd.cut(cells["weekly_f"], [0, RANGE["min"], RANGE["max"], np.inf])
    below, within, above = cells["weight"].groupby(sides).sum() / cells["weight"].sum()
    assert len({below, within, above}) == 3
    assert (
        f"{below:.1%} of cells lie below it, {within:.1%} within it and {above:.1%} above."
    ) in case.chart("Figure 7").caption


def test_escapement_and_f_against_m(case):
    mortalities = np.unique(case.expected.cells.query("weight > 0")["m"])

    def by_m(quantity, level):
        queries = (f"year == 2005 and m == {m}" for m in mortalities)
        return [case.expected.percentile(quantity, level, query) for query in queries]

    for axes, quantity in zip(
        case.drawn("Figure 8"), ("escapement", "fishing_mortality"), strict=True
    ):
        np.testing.assert_allclose(axes.lines[0].get_xydata().T, [mortalities, by_m(quantity, 50)])
        for ranges, levels in zip(axes.collections, ((25, 75), (0, 100)), strict=True):
            ends = np.array(ranges.get_segments())[:, :, 1].T
            np.testing.assert_allclose(ends, [by_m(quantity, level) for level in levels])
    first, *_, last = by_m("escapement", 50)
    assert case.chart("Figure 8").finding == (
        f"Median escapement was {first:.2f} at M = {mortalities[0]:.3g} and "
        f"{last:.2f} at M = {mortalities[-1]:.3g}."
    )


@pytest.mark.parametrize(
    ("number", "quantity", "years", "unit"),
    [
        (9, "initial_over_spring", YEARS[:3], ""),
        (10, "initial_biomass", YEARS, " t"),
        (11, "fishing_mortality", YEARS, ""),
        (12, "escapement", YEARS, ""),
    ],
)
def test_percentiles_by_year(case, number, quantity, years, unit):
    def by_year(level):
        return pd.Series(
            {y: case.expected.percentile(quantity, level, f"year == {y}") for y in years}
        )

    medians = by_year(50)
    assert case.chart(f"Figure {number}").finding == (
        f"The median was lowest in {medians.idxmin()}, at {short(medians.min())}{unit}, and "
        f"highest in {medians.idxmax()}, at {short(medians.max())}{unit}."
    )
    axes = case.drawn(f"Figure {number}")[0]
    line, level = axes.lines
    np.testing.assert_allclose(line.get_ydata(), medians.reindex(range(2001, 2006)))
    assert level.get_ydata()[0] == pytest.approx(medians.median())
    for band, (low, high) in zip(axes.collections, ((25, 75), (10, 90), (5, 95)), strict=True):
        heights = np.concatenate([path.vertices[:, 1] for path in band.get_paths()])
        assert band.get_label() == f"{low} to {high}%"
        np.testing.assert_allclose(np.unique(heights), np.unique([by_year(low), by_year(high)]))


@pytest.mark.parametrize(("number", "criterion"), [(13, ESCAPEMENT), (15, (0.4, np.nan, np.nan))])
def test_risk_by_year(case, number, criterion):
    advice = case.expected.advice(case.basis)
    risks = case.expected.risks(case.basis, advice, criterion)
    assert case.chart(f"Figure {number}").finding == (
        f"At {advice:,} t the risk is lowest in {risks.idxmin()}, at {risks.min():.2f}, and "
        f"highest in {risks.idxmax()}, at {risks.max():.2f}."
    )
    dots = case.drawn(f"Figure {number}")[0].collections[0]
    np.testing.assert_allclose(dots.get_offsets()[dots.get_array() == advice], risks.reset_index())


def test_risk_curves_by_year(case):
    advice = case.expected.advice(case.basis)
    risks = pd.DataFrame({quota: case.expected.risks(case.basis, quota) for quota in QUOTAS}).T
    assert case.chart("Figure 14").finding == (
        f"At {advice:,} t the mean risk is {case.expected.mean_risk(case.basis, advice):.3f}, and "
        f"the risk is above P* = 0.2 in {(risks.loc[advice] > 0.2).sum()} of 4 years."
    )
    lines = {line.get_label(): line.get_ydata() for line in case.drawn("Figure 14")[0].lines}
    for year, role in ((2002, "highest"), (2003, "lowest"), (2005, "in focus")):
        np.testing.assert_allclose(lines[f"{year} ({role})"], risks[year])
    np.testing.assert_allclose(lines["Mean"], np.average(risks, 1, list(WEIGHTS.values())))


def test_the_assumptions(case):
    said = dict(case.page.context["assumptions"])
    assert said["Catchability, q"] == "uniform, 0.078 to 0.325, 5 points"
    assert said["Availability, v"] == "uniform, 0.37 to 0.73, 3 points"
    assert said["Survey error"].endswith("the central 80%, 3 points")
    assert said["Grid"].startswith("180 equally likely cells a year")
    assert said["Quotas"] == "4,000 to 60,000 t, 15 listed"
    assert said["Years used"] == "4 (2001 to 2005), weighted as in Table 1"
    assert said["Risk policy"].startswith("P* is 0 at B/Bmsy = 0.1, 0.45 at B/Bmsy = 1 and 0.49")
    if case.evidence:
        assert (
            said["Evidence: vessels"]
            == "Fishing mortality over the season was at most 0.4 in 2001."
        )


def test_a_floor_an_undated_range_and_catches_above_the_stock(tmp_path):
    """A survey before the season gives B0 = I / (q v), and a larger catch has F infinite."""
    path = write_job(
        tmp_path,
        DATA,
        survey_error=None,
        survey_timing="before",
        thresholds={"biomass": [3000], "escapement": [0.5]},
        percentiles=[10, 25],
        report={"year": 2002, "weekly_f_range": [0.006, 0.02]},
        method="count",
    )
    job = teuthis.load_job(path)
    results = job_results(StoredTables(teuthis.run(job, tmp_path / "out", report=False)), job)
    parts = [part for section in job_page(results, {}).sections.values() for part in section]
    by_label = {getattr(part, "label", None): part for part in parts}

    axes = (np.linspace(*BOUNDS[name], n) for name, n in zip("qvm", (5, 4, 3), strict=True))
    sets = [(q, v, 25 * m) for q, v, m in itertools.product(*axes)]
    rows = pd.read_csv(io.StringIO(DATA)).to_dict("records")
    cells = plain.seasons(rows, sets, lambda cv: [1], "before")
    by_year = cells.groupby("year")
    observed = (cells["left"] < 3000).groupby(cells["year"]).mean()
    np.testing.assert_allclose(by_label["Table 13"].columns[1].values, observed)
    by_quota = [(plain.at_quota(cells, q, "start")["left"] < 3000).mean() for q in job.grid.quotas]
    np.testing.assert_allclose(by_label["Table 14"].columns[1].values, by_quota)

    by_label["Figure 7"].draw(figure := Figure())
    in_focus, all_years = figure.axes
    infinite = np.isinf(by_year.get_group(2002)["fishing_mortality"]).mean()
    assert 0.1 < infinite < 0.5
    assert in_focus.patches[0].get_label() == f"Finite values; {infinite:.0%} are infinite"
    weekly = by_year["fishing_mortality"].agg(lambda f: reference.percentile(f, 25)) / 25
    np.testing.assert_allclose(all_years.lines[0].get_ydata(), weekly.reindex(range(2001, 2006)))


def test_the_catches_the_survey_and_the_options(case):
    data = pd.read_csv(io.StringIO(DATA), index_col="year")
    (catches,), (survey,) = case.drawn("Figure B"), case.drawn("Figure C")
    advice = case.expected.advice(case.basis)
    assert [bar.get_height() for bar in catches.patches] == data["catch"].tolist()
    assert catches.lines[0].get_ydata()[0] == advice
    expected = data["fall_biomass"].reindex(range(2001, 2006))
    np.testing.assert_allclose(survey.lines[0].get_xydata(), expected.reset_index())
    options = case.table("Table G")[0].droplevel(0, axis="columns")
    assert set(options["Catch (t)"]) == {0, 11000, advice - 4000, advice, advice + 4000}
    risks = [case.expected.mean_risk(case.basis, catch) for catch in options["Catch (t)"]]
    assert options["Risk"].tolist() == pytest.approx(risks)
