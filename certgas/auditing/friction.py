"""An independent test of the friction factors that a proof records, at its plans' own flows.

It shares no formula with the compiler, and solves no equation. With x = 1/√λ, the residual
x + 2 log₁₀(ε/3.7d + 2.51x/Re) of Colebrook's equation grows with x, so its sign at a factor tells
on which side of Colebrook's that factor lies.
"""

import math
from collections.abc import Iterator

from certgas.auditing.match import Mismatch
from certgas.model.instance import Arc, Instance
from certgas.model.metadata.records import PhysicalData
from certgas.proof.stated import Stated
from certgas.support.wording import counted, figure, quoted

_BAND = 0.99, 1.10
_LOSS = 0.3
_RECORDED = 1 - 1e-5, 1 + 1e-5


def compare_friction(stated: Stated, model: Instance) -> Iterator[str]:
    """Raise Mismatch at a wrong factor, or say what was tested. The parts must equal the model."""
    pipes = {arc.id: arc for arc in model.arcs if arc.metadata.physical.colebrook_flow}
    if model.options.friction != "colebrook" or not pipes:
        return
    for arc in pipes.values():
        _require(model, arc, float(arc.metadata.physical.colebrook_flow or 0), _RECORDED)
    yield (
        f"The friction factors of {counted(len(pipes), 'arc')} are Colebrook's at the flows that "
        "the proof records for them."
    )
    if stated.plan is None:
        return
    tested = 0
    for part, plan in zip(stated.parts, (stated.plan, *stated.further_plans), strict=True):
        for arc, flow in zip(part.arcs, plan.flow if plan else (), strict=True):
            pressures = plan.pressure[arc.tail] + plan.pressure[arc.head] if plan else 0
            if arc.id in pipes and arc.alpha * flow**2 > _LOSS * pressures:
                _require(model, pipes[arc.id], abs(float(flow)), _BAND)
                tested += 1
    yield (
        f"In the plans, friction takes over {_LOSS} bar in {counted(tested, 'arc')}, and each has "
        f"{_BAND[0]} to {_BAND[1]:.2f} times Colebrook's factor at its own flow."
    )


def _require(model: Instance, arc: Arc, flow: float, band: tuple[float, float]) -> None:
    size, viscosity = arc.metadata.physical, model.gas_of(arc).dynamic_viscosity
    if not (size.friction and size.diameter and size.roughness):
        raise Mismatch(f"arc {quoted(arc.id)} lacks the data to test its friction factor")
    low, high = (_side(size, float(size.friction) / share, flow, viscosity) for share in band)
    if low < 0 or high > 0:
        raise Mismatch(
            f"arc {quoted(arc.id)} has the friction factor {figure(size.friction)}, which is "
            f"{f'less than {band[0]}' if low < 0 else f'more than {band[1]}'} times Colebrook's "
            f"at its flow of {flow:.6g} kg/s"
        )


def _side(size: PhysicalData, factor: float, flow: float, viscosity: float) -> float:
    """It is positive if the factor exceeds both Colebrook's and that of laminar flow."""
    diameter, roughness = float(size.diameter or 0), float(size.roughness or 0)
    reynolds, x = flow * diameter / (math.pi * diameter**2 / 4 * viscosity), factor**-0.5
    residual = x + 2 * math.log10(roughness / diameter / 3.7 + 2.51 * x / max(reynolds, 1000))
    return min(-residual, factor * reynolds - 64)
