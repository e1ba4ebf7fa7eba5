"""What a benchmark yields: figures, and the points of curves that show growth."""

from dataclasses import dataclass


@dataclass
class Figure:
    measure: str
    value: str
    target: str = ""
    met: bool | None = None  # None where there is no target.
    peer: str = ""

    def beside(self, name, value, unit):
        """Shows a peer's value in the same row."""
        self.peer = "; ".join(filter(None, [self.peer, f"{name}: {amount(value, unit)}"]))
        return self


@dataclass
class Point:
    """Points with the same `plot` make one picture, with a line for each `series`."""

    plot: str
    series: str
    x_label: str
    x: float
    y_label: str
    y: float


def amount(value, unit):
    digits = 0 if abs(value) >= 1000 else 2 if 0 < abs(value) < 2 else 1
    return f"{value:.{digits}f} {unit}".rstrip()


def at_most(measure, value, limit, unit):
    return Figure(measure, amount(value, unit), f"at most {limit:.4g} {unit}", value <= limit)


def at_least(measure, value, limit, unit):
    return Figure(measure, amount(value, unit), f"at least {limit:.4g} {unit}", value >= limit)


def noted(measure, value, unit):
    return Figure(measure, amount(value, unit))


def none_of(measure, count, among=None):
    return Figure(measure, f"{count} of {among}" if among else str(count), "none", count == 0)
