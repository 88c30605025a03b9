"""The unit in which a stock or a catch is shown, chosen to suit its size."""

from typing import NamedTuple


class StockUnit(NamedTuple):
    """`scale` squid or tonnes make one `name`. `symbol` is that of the opening stock."""

    scale: float
    name: str
    symbol: str

    @classmethod
    def suiting(cls, size: float, unit: str) -> "StockUnit":
        """The unit for amounts of about `size`, whose own `unit` is "squid" or "t"."""
        if unit == "t":
            return cls(1, "t", "B0")
        return cls(1e6, "million squid", "N0") if size >= 1e6 else cls(1, "squid", "N0")

    @property
    def subject(self) -> str:
        """The opening stock, as a sentence names it before a number in this unit."""
        return {"t": "B0 in tonnes", "million squid": "N0 in millions"}.get(self.name, "N0")
