"""The states that valves and stations can be in, as flow bounds and operating ranges (2.6c)."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from certgas.model.instance import OpenInterval, RangeRow
from certgas.network.power_limit import Shaft
from certgas.support.rationals import ONE, ZERO

CLOSED = "closed"
FORWARD: OpenInterval = (ZERO, None)
BACKWARD: OpenInterval = (None, ZERO)
UNLIMITED: OpenInterval = (None, None)
SPEED_LIMIT = "A pipe's speed limit holds at both of its ends."
CONSTANT_LOSS = (
    "A resistor with a constant loss loses it the way of its flow. At rest it loses nothing."
)
_LEAST_FLOW = Fraction(1, 10**4)
"""In kg/s. The solvers' tolerances could not tell a smaller flow from rest."""


@dataclass(frozen=True)
class Mode:
    name: str
    flow: OpenInterval
    lift: OpenInterval = (ZERO, ZERO)
    """The range of βy, which for a station is π_to − π_from."""
    rows: tuple[RangeRow, ...] = ()
    limits: tuple[str | None, ...] = ()
    """The limits that the first rows stand for, such as "power". Later rows have no name."""
    shaft: Shaft | None = None
    """The power data of a compressing mode. The compiler makes rows of them for each nomination."""
    sensor: tuple[str, tuple[RangeRow, ...]] | None = None
    """A node other than the element's ends, and rows in its pressure, which they call p_to."""
    notes: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """Further metadata for the arc that this mode becomes."""
    inner: tuple[RangeRow, ...] = ()
    """Rows that only a plan obeys. `rows` allow at least what the files do, and both at most."""
    inner_limits: tuple[str, ...] = ()
    """The limit that each inner row stands for."""

    def narrowed(self, name: str, rows: Iterable[RangeRow]) -> "Mode":
        """This mode with further inner rows, which stand for the limit `name`."""
        added = tuple(rows)
        names = self.inner_limits + (name,) * len(added)
        return replace(self, inner=self.inner + added, inner_limits=names)

    def limited(self, name: str | None, rows: Iterable[RangeRow]) -> "Mode":
        """This mode with further rows, which stand for the limit `name`."""
        added = tuple(rows)
        return replace(self, rows=self.rows + added, limits=self.names + (name,) * len(added))

    @property
    def names(self) -> tuple[str | None, ...]:
        """The name of each row's limit, or None where it has none."""
        return self.limits + (None,) * (len(self.rows) - len(self.limits))


def intersection(first: OpenInterval, second: OpenInterval) -> OpenInterval:
    (low, high), (other_low, other_high) = first, second
    if low is None or (other_low is not None and other_low > low):
        low = other_low
    if high is None or (other_high is not None and other_high < high):
        high = other_high
    return low, high


def is_empty(interval: OpenInterval) -> bool:
    low, high = interval
    return low is not None and high is not None and low is not high and low > high


def is_within(interval: OpenInterval, limits: OpenInterval) -> bool:
    return intersection(interval, limits) == interval


def negated(interval: OpenInterval) -> OpenInterval:
    low, high = interval
    if low is high and low is not None:
        return (opposite := -low), opposite
    return None if high is None else -high, None if low is None else -low


def allows_backward(flow: OpenInterval) -> bool:
    return flow[0] is None or flow[0] < 0


def allows_forward(flow: OpenInterval) -> bool:
    return flow[1] is None or flow[1] > 0


def pressure_row(p_from: Fraction | int, p_to: Fraction | int, at_most: Fraction) -> RangeRow:
    return RangeRow(ZERO, Fraction(p_from), Fraction(p_to), at_most)


def regulated(name: str, flow: OpenInterval, rows: Iterable[RangeRow]) -> Mode:
    """A mode in which only `rows` tie the two pressures.

    Where a row fixes the sign of p_to − p_from, the bounds of βy say so, because they are linear
    in π. A row that says no more than that is left out.
    """
    low = high = None
    kept = []
    for row in rows:
        if row.at_most <= 0 <= row.p_from + row.p_to and row.p_from * row.p_to < 0:
            low, high = (ZERO, high) if row.p_from > 0 else (low, ZERO)
            if row.at_most == 0 == row.p_from + row.p_to:
                continue
        kept.append(row)
    return Mode(name, flow, (low, high), tuple(kept))


def mirrored(mode: Mode, name: str, flow: OpenInterval) -> Mode:
    """The same pressure conditions with the two ends exchanged."""
    rows, inner = (
        tuple(replace(row, p_from=row.p_to, p_to=row.p_from) for row in own)
        for own in (mode.rows, mode.inner)
    )
    return replace(mode, name=name, flow=flow, lift=negated(mode.lift), rows=rows, inner=inner)


def beyond_slope(rows: Iterable[RangeRow], root: Fraction) -> tuple[RangeRow, ...]:
    """A station's rows for an end that lies higher or lower: its own outlet has `root` · p_to.

    `root` is √γ. A row in p_to alone is a limit at the node, and stays.
    """
    if root == 1:
        return tuple(rows)
    return tuple(replace(r, p_to=r.p_to * root) if r.q or r.p_from else r for r in rows)


def ratio_rows(
    ratio: OpenInterval, loss: tuple[Fraction, Fraction] = (ZERO, ZERO)
) -> list[RangeRow]:
    """Rows that keep b / a within `ratio`, where a = p_from − loss[0] and b = p_to + loss[1]."""
    low, high = ratio
    rows = []
    if low:
        rows.append(pressure_row(low, -1, low * loss[0] + loss[1]))
    if high is not None:
        rows.append(pressure_row(-high, 1, -high * loss[0] - loss[1]))
    return rows


def drop_rows(drop: OpenInterval) -> list[RangeRow]:
    """Rows that keep p_from − p_to within `drop`."""
    low, high = drop
    rows = []
    if low is not None:
        rows.append(pressure_row(-1, 1, -low))
    if high is not None:
        rows.append(pressure_row(1, -1, high))
    return rows


def end_rows(inlet_min: Fraction | None, outlet_max: Fraction | None) -> list[RangeRow]:
    rows = []
    if inlet_min is not None:
        rows.append(pressure_row(-1, 0, -inlet_min))
    if outlet_max is not None:
        rows.append(pressure_row(0, 1, outlet_max))
    return rows


def speed_rows(flow_per_bar: Fraction) -> tuple[RangeRow, ...]:
    """|q| ≤ flow_per_bar · p at both ends of a pipe, where the gas is thinnest and fastest."""
    return tuple(
        RangeRow(sign, *ends, ZERO)
        for sign in (ONE, -ONE)
        for ends in ((-flow_per_bar, ZERO), (ZERO, -flow_per_bar))
    )


def directed(forward: Mode, backward: Mode, flow: OpenInterval) -> tuple[Mode, ...]:
    """The forward mode, the backward mode or both, as far as the flow bounds allow them."""
    modes = []
    if allows_forward(flow) or not allows_backward(flow):
        modes.append(replace(forward, flow=intersection(flow, FORWARD)))
    if allows_backward(flow):
        modes.append(replace(backward, flow=intersection(flow, BACKWARD)))
    return tuple(modes)


def constant_loss(
    loss: Fraction, flow: OpenInterval, idles: bool, must_idle: bool
) -> tuple[Mode, ...]:
    """The modes of a resistor that loses `loss` bar. If it `idles`, it may lose none at rest.

    If it `must_idle`, a plan has the loss only with some flow. Flows may be as small as one likes,
    so a refutation has to allow the loss at rest too.
    """
    if not loss:
        return (Mode("open", flow),)
    forward = regulated("forward", FORWARD, drop_rows((loss, loss)))
    backward = mirrored(forward, "backward", BACKWARD)
    if must_idle:
        forward, backward = (
            mode.narrowed("least flow", [RangeRow(-sign, ZERO, ZERO, -_LEAST_FLOW)])
            for mode, sign in ((forward, ONE), (backward, -ONE))
        )
    moving = directed(forward, backward, flow)
    rests = idles and not is_empty(intersection(flow, (ZERO, ZERO)))
    return (*moving, Mode("idle", (ZERO, ZERO))) if rests else moving


def valve(flow: OpenInterval, differential: Fraction | None) -> tuple[tuple[Mode, ...], bool]:
    """A valve's modes, and whether it may be shut with no condition on the pressures."""
    if differential is None:
        return (Mode("open", flow),), True
    closed = regulated(CLOSED, (ZERO, ZERO), drop_rows((-differential, differential)))
    return (Mode("open", flow), closed), False


def station(
    rows: Iterable[RangeRow], flow: OpenInterval, bypass: bool, shaft: Shaft | None = None
) -> tuple[Mode, ...]:
    """The open modes of a compressor station or a control valve."""
    modes = [replace(regulated("active", intersection(flow, FORWARD), rows), shaft=shaft)]
    if bypass:
        modes.append(Mode("bypass", flow))
    return tuple(mode for mode in modes if not is_empty(mode.flow))
