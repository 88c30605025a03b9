"""The [joint] table of a job file: a sample whose rows keep the inputs' values together."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Any, Self

from pydantic import Field, PositiveFloat, Tag, model_validator

from teuthis.escapement.axes import PRIOR_KEYS
from teuthis.inputs.escapement.prior_schema import MOST_POINTS, TableFile
from teuthis.inputs.toml_file import ListOrOther

_Values = Annotated[list[PositiveFloat], Field(min_length=1), Tag("list")]
_Column = Annotated[_Values | Annotated[str, Tag("other")], ListOrOther]


class JointSample(TableFile):
    """A job's [joint]: draws of q, v or M, in which each row's values belong together.

    Each input is a header of `file`, or a list of values. Loading turns headers into lists.
    """

    catchability: _Column | None = None
    availability: _Column | None = None
    natural_mortality: _Column | None = None

    @property
    def columns(self) -> dict[str, Any]:
        return {key: own for key in PRIOR_KEYS if (own := getattr(self, key)) is not None}

    def unused_keys(self) -> Iterator[tuple[Iterable[str], str]]:
        if self.file is None:
            yield TableFile.model_fields, "without a file"

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        columns = [*self.columns.values()]
        if len(columns) < 2:
            raise ValueError(
                f"name the columns of two or all three of {', '.join(PRIOR_KEYS)}. One input "
                'alone takes a prior with distribution = "samples", and no [joint].'
            )
        if any(isinstance(own, str) != (self.file is not None) for own in columns):
            raise ValueError("give either 'file' and each input's header, or lists of values.")
        if self.file is not None and len(set(columns)) < len(columns):
            raise ValueError("two inputs name the same column. Give each its own.")
        if self.file is None and len(set(map(len, columns))) > 1:
            raise ValueError("the lists differ in length. Give each input one value a draw.")
        if self.file is None and len(columns[0]) > MOST_POINTS:
            raise ValueError(f"more than {MOST_POINTS:,} draws. Thin the sample.")
        return self


def with_joined_priors(job: dict[str, Any]) -> dict[str, Any]:
    """A job's keys, with a `Joined` prior for each input that has a column in its [joint]."""
    joint, job = job.get("joint"), dict(job)
    for key in PRIOR_KEYS:
        column, own = joint.get(key) if isinstance(joint, dict) else None, job.get(key, {})
        if not isinstance(own, dict):
            continue
        if column is None and own.get("distribution") == "joint":
            raise ValueError(f"{key} has no column in [joint]. Name one there, as {key} = HEADER.")
        if column is not None:
            if others := [name for name in own if name != "factor_from"]:
                raise ValueError(
                    f"{key} has both a column in [joint] and a prior of its own, with "
                    f"{key}.{others[0]}. Remove one of them."
                )
            job[key] = own | {"distribution": "joint", "draws": column}
    return job
