"""What each job key matters to. A key says so itself, with a `KeyRole` in its annotation."""

from dataclasses import dataclass
from functools import cache

from teuthis.inputs.toml_file import Section, fields_at


@dataclass(frozen=True)
class KeyRole:
    """What a change to a key affects. The defaults are safe: a key with no role affects all.

    A key inside a table has that table's role, unless it has one that says less.
    """

    # The kinds of store whose numbers depend on the key's value.
    stores: tuple[str, ...] = ("cube", "count")
    # Whether it can move a quota, and so means something in a scenario or a harvest rule.
    moves_advice: bool = True
    # Whether it describes the stock, and so means something in an operating model.
    is_of_stock: bool = True
    # Whether a closed-loop test's rules and operating models must all have the job's own value.
    is_shared: bool = False
    # Whether it only chooses the data. Stores and `compare` then go by the rows that it chose.
    chooses_data: bool = False


CHOOSES_DATA = KeyRole(stores=(), chooses_data=True)
FRAMES_ADVICE = KeyRole(stores=(), is_of_stock=False)
SHAPES_OUTPUT = KeyRole(stores=(), moves_advice=False, is_of_stock=False)


@cache
def role_of(schema: type[Section], dotted: str) -> KeyRole:
    """The role of a key such as "years.weights.2021": its own, or else that of its table."""
    role, parts = KeyRole(), tuple(dotted.split("."))
    for depth, part in enumerate(parts):
        if field := fields_at(schema, parts[:depth]).get(part):
            role = next((each for each in field.metadata if isinstance(each, KeyRole)), role)
    return role
