"""A study's tables, read back for the criterion and the B/Bmsy in focus."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from teuthis.arrays import Floats
from teuthis.escapement.criteria import criterion_labels
from teuthis.escapement.evidence import FEWEST_SETS
from teuthis.inputs.escapement.scenarios import ALTERNATIVES, Scenario, known_inputs
from teuthis.inputs.escapement.study import Study
from teuthis.report.escapement.reading import chunks, untidy
from teuthis.report.formats import (
    TONNES,
    Format,
    advised,
    at_status,
    break_even_format,
    span_in_words,
)
from teuthis.report.layout import table_path
from teuthis.report.parts import WideColumn

ADVICE = ("max_quota", "break_even_quota")
_MOST_LISTED = 100

Labels = Mapping[str, Iterable[Any]]


class StudyResults:
    def __init__(self, folder: Path, study: Study) -> None:
        self.study, self._folder = study, folder
        self.criterion, self.status = study.focus
        settings = study.base.settings
        self.p_star = settings.p_star()[settings.statuses().index(self.status)]
        self.focus = f"{self.criterion}{at_status(self.status)}"
        self.advice_format: Format = advised(study.base.grid.quotas[-1])
        every_quota = np.array(study.span.quotas)
        self.break_even_format = break_even_format(replace(study.base.grid, quotas=every_quota))

    def read(self, table: str, axes: list[Labels], *values: str, optional: bool = False) -> Floats:
        return untidy(table_path(self._folder, table), axes, *values, optional=optional)

    def in_focus(
        self, table: str, axes: list[Labels], *values: str, optional: bool = False
    ) -> Floats:
        """By [value, *axes], from a table that has rows for each criterion and B/Bmsy."""
        focus: Labels = {**criterion_labels([self.criterion]), "b_over_bmsy": [self.status]}
        return self.read(table, [focus, *axes], *values, optional=optional)[:, 0]

    def advice_columns(self, advice: Floats, group: str = "") -> list[WideColumn]:
        """For ADVICE by [value, row], found with the job's own list of quotas."""
        # A row with no break-even quota has no advice, which is not the advice "none".
        largest = [TONNES.missing if np.isnan(exact) else quota for quota, exact in advice.T]
        return [
            WideColumn("Advice (t)", largest, self.advice_format, group),
            WideColumn("Break-even (t)", advice[1], self.break_even_format, group),
        ]

    def range_of(self, break_even: Floats, over: str) -> str:
        """A figure's finding: how far the break-even quota moves."""
        if np.isnan(break_even).all():
            return ""
        far = self.break_even_format.footnote(np.ravel(break_even), "Part of that is")
        return f"{over}, the break-even quota is {span_in_words(break_even, TONNES)} t.{far}"

    @cached_property
    def base(self) -> Floats:
        """The ADVICE of the unchanged job, which any study with a diagnostic holds."""
        return self.in_focus("advice", [{"scenario": ["base"]}], *ADVICE)[:, 0]

    @cached_property
    def if_known(self) -> dict[str, tuple[Floats, Floats]]:
        """By input: its points, and the break-even quota at each. The widest swing comes first."""
        found = {}
        for name in known_inputs(self.study.settings, self.study.base):
            points = np.unique(self.study.base.grid.points(name))
            axes: list = [{"input": [name]}, {"value": points}]
            quotas = self.in_focus("if_known", axes, "break_even_quota")[0, 0]
            if not np.isnan(quotas).all():
                found[name] = points, quotas
        swings = {name: np.nanmax(each) - np.nanmin(each) for name, (_, each) in found.items()}
        return {name: found[name] for name in sorted(found, key=lambda name: -swings[name])}

    @property
    def sizes(self) -> dict[str, int]:
        """The number of scenarios in each group."""
        return {group: size for group, (size, _) in self._groups.items()}

    @property
    def alternatives(self) -> list[str]:
        """Those with a scenario whose evidence keeps anything."""
        emptied = self.kept.loc[self.kept["effective_sets"] == 0, "group"].value_counts()
        return [group for group in ALTERNATIVES if self.sizes.get(group, 0) > emptied.get(group, 0)]

    @cached_property
    def kept(self) -> pd.DataFrame:
        """The scenarios of which evidence keeps nothing, or too few parameter sets."""
        columns = ["scenario", "group", "share_kept", "effective_sets"]
        if not self.study.span.has_evidence:
            return pd.DataFrame(columns=columns)
        parts = chunks(table_path(self._folder, "scenarios"), columns)
        return pd.concat(
            rows[(rows["effective_sets"] < FEWEST_SETS) & (rows["share_kept"] < 0.5)]
            for rows in parts
        )

    def doubts(self) -> Iterator[str]:
        """Fixing an input is meant to leave few sets, and may well leave none."""
        rows = self.kept[self.kept["group"] != "if_known"]
        is_empty = rows["effective_sets"] == 0
        if is_empty.any():
            yield (
                f"The evidence keeps nothing in {_named(rows[is_empty])}. There is no advice for "
                "such a scenario, and it is left out of every share and spread."
            )
        if not is_empty.all():
            yield (
                f"The grid is too coarse for the evidence in {_named(rows[~is_empty])}: fewer than "
                f"{FEWEST_SETS} sets of q, v and M carry the weight. scenarios.csv has each figure."
            )

    def first_of(self, group: str) -> dict[str, Scenario]:
        """A group's first scenarios, each under its name as the tables write it."""
        names = self._groups[group][1] if group in self._groups else {}
        numbers = range(min(names, default=0), max(names, default=-1) + 1)
        return dict(zip(names.values(), self.study.scenarios(numbers), strict=True))

    @cached_property
    def _groups(self) -> dict[str, tuple[int, dict[int, str]]]:
        groups: dict[str, tuple[int, dict[int, str]]] = {}
        for rows in chunks(table_path(self._folder, "scenarios"), ["scenario", "group"]):
            for group, names in rows.groupby("group", sort=False)["scenario"]:
                size, first = groups.get(group, (0, {}))
                first |= names.head(_MOST_LISTED - len(first)).to_dict()
                groups[group] = size + len(names), first
        return groups


def _named(rows: pd.DataFrame) -> str:
    names = ", ".join(f"'{name}'" for name in rows["scenario"].head(3)) + ", ..." * (len(rows) > 3)
    return f"{len(rows):,} scenario{'s' * (len(rows) > 1)} ({names})"


def setting(value: Any) -> str | float:
    """The value of a job key, as a number if it is one."""
    if isinstance(value, bool | list | dict):
        return json.dumps(value, ensure_ascii=False)
    return np.nan if value is None else value
