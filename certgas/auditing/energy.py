"""An independent test that a plan pays for its stations' energy, and for hardly more.

It reads no meter, and shares no formula with the compiler.
"""

from collections.abc import Iterator

from certgas.auditing.match import Mismatch
from certgas.model.energy.drives import drive_of
from certgas.model.instance import Instance
from certgas.model.metadata.records import TariffMetadata
from certgas.model.point import Plan
from certgas.proof.stated import Stated
from certgas.support.wording import quoted

_BAND = 1 - 1e-6, 1.005
_ROUNDING = 1e-5
"""A bill may also be off by this share of the largest possible one."""


def compare_energy(stated: Stated) -> Iterator[str]:
    """Raise Mismatch at a wrong bill, or say what was tested. The parts must equal the model."""
    model, plan = stated.parts[0], stated.plan
    if not model.energy or plan is None:
        return
    total = 0.0
    for first in (model.switches[s].metadata for s in model.energy):
        if not first.tariff.notes:
            continue
        name = first.nomination
        own = [s for s in model.energy if model.switches[s].metadata.nomination == name]
        paid = float(sum(model.switches[s].cost for s in own if plan.switches[s]))
        slack = _ROUNDING * float(model.switches[own[-1]].cost)
        true = _megawatts(model, plan, name) * _cost_of_a_megawatt(model, first.tariff)
        if not _BAND[0] * true - slack <= paid <= _BAND[1] * true + slack:
            raise Mismatch(
                f"its plan pays {paid:.7g} for the energy of {quoted(name or model.nominations[0])}"
                f", but its flows and pressures give {true:.7g}"
            )
        total += true
    yield (
        f"Recomputed from its flows and pressures, the plan's energy costs {total:.7g}. "
        "The plan pays that, rounded up."
    )


def _megawatts(model: Instance, plan: Plan, nomination: str) -> float:
    total = 0.0
    for arc, flow in zip(model.arcs, plan.flow, strict=True):
        if flow and arc.metadata.nomination == nomination and (drive := drive_of(model, arc)):
            speed_squared, kappa, efficiency = map(float, drive)
            tail = float(plan.pressure[arc.tail])
            head = float(plan.pressure[arc.head]) * float(arc.gamma) ** 0.5
            inlet, outlet = (tail, head) if flow > 0 else (head, tail)
            warming = (outlet / inlet) ** ((kappa - 1) / kappa) - 1 if outlet > inlet > 0 else 0
            total += abs(float(flow)) * speed_squared * kappa / (kappa - 1) * warming / efficiency
    return total / 1e6


def _cost_of_a_megawatt(model: Instance, tariff: TariffMetadata) -> float:
    years = range(tariff.first_year or 0, (tariff.last_year or 0) + 1)
    rate, base = float(model.options.discount_rate), tariff.base_year or 0
    return float((tariff.hours or 0) * (tariff.price or 0)) * sum(
        (1 + rate) ** (base - year) for year in years
    )
