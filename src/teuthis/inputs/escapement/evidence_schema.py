"""The keys of a job's [[evidence]]. Every error names the item that it is about."""

import math
from typing import Annotated, Any, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from teuthis.escapement.evidence import Quantity
from teuthis.inputs.escapement.prior_schema import check_order
from teuthis.inputs.toml_file import OneOrMore, Section, spelling_hint, tables_in_a_list

_MOST_ITEMS = 50


class Evidence(Section):
    """A range that a quantity at the observed catch is known to have lain in, in some years."""

    name: Annotated[str, Field(pattern=r"\S", description="a few words for the tables")]
    quantity: Annotated[Quantity, Field(description=f"one of {', '.join(get_args(Quantity))}")]
    years: Annotated[list[int], OneOrMore] | None = None
    min: float | None = None
    max: float | None = None

    @model_validator(mode="before")
    @classmethod
    def _quantity_is_known(cls, given: Any) -> Any:
        known = get_args(Quantity)
        if isinstance(given, dict) and given.get("quantity", known[0]) not in known:
            hint = spelling_hint(str(given["quantity"]), known)
            name = given.get("name", "this item")
            raise ValueError(f"'{name}' has the unknown quantity '{given['quantity']}'. {hint}")
        return given

    @model_validator(mode="after")
    def _range_is_valid(self) -> Self:
        try:
            self._check()
        except ValueError as error:
            raise ValueError(f"in '{self.name}', {error}") from None
        return self

    def _check(self) -> None:
        (low, high), years = self.bounds, self.years
        if self.min is None and self.max is None:
            raise ValueError("there is no range. Give 'min', 'max' or both.")
        check_order(self.min, self.max)
        if low < 0 or high <= 0:
            raise ValueError(f"{self.quantity} is positive. Give a min from 0, and a max above 0.")
        if self.quantity == "escapement" and max(low, self.max or 0) > 1:
            raise ValueError("escapement is a share, at most 1. Write 40% as 0.4.")
        if years is not None and not 0 < len(set(years)) == len(years):
            raise ValueError("'years' is empty or repeats a year. List each once, or remove it.")

    @property
    def bounds(self) -> tuple[float, float]:
        return 0.0 if self.min is None else self.min, math.inf if self.max is None else self.max


def _names_are_unique(items: list[Evidence]) -> list[Evidence]:
    names = [item.name for item in items]
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"two items are named '{twice[0]}'. Rename one.")
    return items


EvidenceList = Annotated[
    list[Evidence],
    Field(max_length=_MOST_ITEMS),
    tables_in_a_list("evidence"),
    AfterValidator(_names_are_unique),
]
