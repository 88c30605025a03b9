"""The area that a tow sweeps: one value for every tow, or a column with each tow's own."""

import re
from collections.abc import Mapping

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.reading import InputTable
from teuthis.inputs.survey.columns import optional_column
from teuthis.inputs.table import units
from teuthis.survey.conversion import measures_in

SWEPT_WORDS = ("swept", "sweptarea", "areaswept")
SWEPT_AREA = optional_column("swept_area", minimum=0, measures="area", keywords=SWEPT_WORDS)
_AREA = re.compile(r"\s*(\d*\.?\d+(?:e[-+]?\d+)?|\d+\.)\s*(.*)", re.IGNORECASE)
# Two vessels sweep the same area if their means are within this ratio.
_SAME_AREA = 1.05


def parse_area(given: float | str) -> tuple[float, str | None]:
    """The area and its unit, if any, from a number or from text such as "0.0112 nmi2"."""
    found = _AREA.fullmatch(str(given))
    words = units.words_of(found[2]) if found else ()
    unit = units.unit_of(words, "area")
    if not found or float(found[1]) <= 0 or len(words) != bool(unit):
        raise ValueError(
            f"{given!r}: give a number above 0, with or without a unit: m2, ha, km2 or nmi2."
        )
    return float(found[1]), unit


def standard_tows(
    source: InputTable, tows: pd.DataFrame, areas: pd.Series, given: float | str | None
) -> tuple[pd.DataFrame, float]:
    """The tows, with each catch as if it had swept the standard area; and that area."""
    standard = None if given is None else _in_the_tables_unit(source, given)
    if "swept_area" in tows:
        tows, standard = _by_own_area(source, tows, standard)
    if standard is None:
        raise InputError(
            f"{source.path}: no column 'swept_area'. Give the area that a tow sweeps with "
            "--swept-area, or add that column."
        )
    share = standard / areas.median()
    if not 1e-9 < share < 0.01:
        source.inputs.warnings.append(
            f"A tow sweeps {share:.2g} of a typical stratum, where 0.00001 is usual. Are the swept "
            "area and the strata's areas in one unit?"
        )
    return tows, standard


def warn_of_area_in_factors(
    source: InputTable, tows: pd.DataFrame, standard: float, factors: Mapping[str, float | None]
) -> None:
    """Warn if a vessel's factor may correct for its swept area, as the tows' own areas have.

    `factors` has each vessel whose catches were converted, and its factor if it has only one.
    """
    factors = {vessel: factor for vessel, factor in factors.items() if factor != 1}
    if not factors or "swept_area" not in tows or tows["swept_area"].isna().all():
        return
    areas = tows["swept_area"].fillna(standard).groupby(tows["vessel"]).mean()
    # Any vessel with no factor may be the reference. With none, the ratios are NaN.
    references = areas[~areas.index.isin(factors)]
    for vessel, area in areas.drop(references.index).items():
        least, greatest = area / references.max(), area / references.min()
        if least >= 1 / _SAME_AREA and greatest <= _SAME_AREA:
            continue
        advice = "If it is for each tow, divide it by its swept area over the reference vessel's"
        if greatest <= least * _SAME_AREA:
            ratio = area / references.mean()
            advice += f", here {ratio:.3g}"
            if factor := factors[str(vessel)]:
                advice += f", which gives --vessel-factor {vessel}={factor / ratio:.3g}"
        source.warn(
            f"catches by {vessel} are scaled both by their own swept area and by a factor. The "
            "factor must be for each area swept, not for each tow, or a difference in area is "
            f"counted twice. {advice}."
        )


def _in_the_tables_unit(source: InputTable, given: float | str) -> float:
    (area, unit), tables_unit = parse_area(given), source.inputs.units.get("area")
    if unit and tables_unit:
        factor = units.factor([unit], tables_unit) or 1
        source.inputs.notes.append(f"The swept area is {area * factor:.6g} {tables_unit}.")
        return area * factor
    if tables_unit:
        source.inputs.warnings.append(
            f"Taking --swept-area as {tables_unit}, the unit of the strata's header. To confirm it "
            f"or to convert, give it a unit, as in --swept-area '{area:g} nmi2'."
        )
    elif unit:
        source.inputs.notes.append(f"Taking the strata's areas as {unit}, like --swept-area.")
    return area


def _by_own_area(
    source: InputTable, tows: pd.DataFrame, standard: float | None
) -> tuple[pd.DataFrame, float]:
    source.refuse(tows["swept_area"] == 0, tows["swept_area"], "must be above zero. Correct it.")
    blank, typical = tows["swept_area"].isna().sum(), tows["swept_area"].median()
    if standard is None:
        tows = source.complete(tows, ["swept_area"])
        standard = float(tows["swept_area"].mean())
    elif typical > 0 and not 0.4 <= typical / standard <= 2.5:
        source.warn(
            f"a typical tow swept {typical:.3g}, far from the {standard:.3g} of --swept-area. The "
            "tows' own areas are used: are they in the strata's unit?"
        )
    others = f", and {blank:,} that have none by --swept-area" if tows["swept_area"].hasnans else ""
    source.note(
        f"each tow is scaled by its own swept area{others}. A mean catch is for a tow of "
        f"{standard:.4g}."
    )
    relative = tows["swept_area"].fillna(standard) / standard
    return tows.assign(**{name: tows[name] / relative for name in measures_in(tows)}), standard
