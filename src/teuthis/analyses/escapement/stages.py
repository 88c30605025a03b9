"""What differs between the kinds of work, from the plan to the report."""

import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

from teuthis.batch.clusters import Pool
from teuthis.batch.plan import Plan
from teuthis.batch.store import Store
from teuthis.batch.work import Work
from teuthis.catalogue import KINDS
from teuthis.progress import Progress
from teuthis.results.result import Result
from teuthis.results.tables import Tables

if TYPE_CHECKING:
    from teuthis.report.publish import Page

W = TypeVar("W", bound=Work)


class Stages(ABC, Generic[W]):
    """The steps that differ by kind of work. `catalogue.py` names each command's subclass.

    A subclass imports the mathematics and the page inside its methods, so that a plan does not
    wait for Numba, nor a run with no report for Matplotlib.
    """

    # The pages that the report writes beside report.html.
    companions: ClassVar[tuple[str, ...]] = ()
    has_year_in_focus: ClassVar[bool] = False

    def __init__(self, work: W) -> None:
        self.work = work

    @abstractmethod
    def warnings(self) -> list[str]:
        """A warning for each implausible input."""

    def introduce(self, of_job: Result) -> Result:
        """The work's title and details, given those of its job."""
        return of_job

    @abstractmethod
    def cost(self) -> Plan: ...

    def size(self, cost: Plan, each: str = "") -> Iterator[str]:
        """The lines of a plan that say how large the work is."""
        grid = self.work.job.grid
        names = {"joint": "joint draws"}
        points = (f"{grid.shape[at]:,} {names.get(key, key)}" for key, at in grid.inputs.items())
        yield f"Points: {', '.join(points)}"
        yield (
            f"Cells:  {cost.cells:,} ({grid.cells_a_year:,} a year, for the observed catch and "
            f"{grid.quotas.size:,} quotas{each})"
        )

    @abstractmethod
    def tables(
        self, pool: Pool, store: Store[W], missing: Sequence[int], progress: Progress
    ) -> Tables:
        """Compute and store the `missing` blocks, and make the tidy tables from all blocks."""

    @abstractmethod
    def summary(self, tables: Tables) -> Any:
        """The results that the terminal shows, for a command that writes no report."""

    @abstractmethod
    def report(
        self, tables: Tables, versions: dict[str, str], year: int | None
    ) -> tuple[Any, "Page"]:
        """All the results that the report shows, and its page."""

    @abstractmethod
    def conclude(self, described: Result, results: Any) -> Result:
        """The work's description, with the findings in the results of `summary` or `report`."""


def stages_of(work: Work) -> Stages[Any]:
    return pkgutil.resolve_name(f"teuthis.analyses.{KINDS[work.command].analysis}")(work)
