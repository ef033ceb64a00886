"""Speed, head and power of GasLib's machines, from the raw `.cs` and with none of certgas's code.

It finds the speed by bisection, and the flows of machines in parallel and the pressures between
stages by a search.
"""

from itertools import pairwise
from xml.etree import ElementTree

import numpy as np

KAPPA = 1.296


def stations(path):
    """By station and configuration, the stages as lists of (compressor, drive)."""
    found = {}
    for station in ElementTree.parse(path).getroot():
        parts = {
            (kind, part.get("id")): part
            for kind in ("compressors", "drives")
            for part in station.find("{*}" + kind)
        }
        found[station.get("id")] = {
            configuration.get("confId"): [
                [
                    (
                        unit := parts["compressors", each.get("id")],
                        parts["drives", unit.get("drive")],
                    )
                    for each in stage
                ]
                for stage in sorted(configuration, key=lambda stage: int(stage.get("stageNr")))
            ]
            for configuration in station.find("{*}configurations")
        }
    return found


def losses(net):
    """By station of a `.net`, the bar that are lost before and behind its machines."""
    return {
        station.get("id"): [
            0 if (tag := station.find("{*}pressureLoss" + end)) is None else float(tag.get("value"))
            for end in ("In", "Out")
        ]
        for station in ElementTree.parse(net).iterfind(".//{*}compressorStation")
    }


def _value(tag, name):
    return float(tag.find("{*}" + name).get("value"))


def _polynomial(tag, name):
    c = [
        _value(tag, f"{name}_coeff_{k + 1}")
        for k in range(sum(f"{name}_coeff" in c.tag for c in tag))
    ]
    if len(c) == 3:
        return lambda *x: np.polynomial.polynomial.polyval(x[-1], c)
    return lambda x, y: sum(c[3 * i + j] * x**i * y**j for i in range(3) for j in range(3))


def operate(machine, q, p_in, p_out, c2, ambient):
    """Its figures, and under "margin" the least relative distance from a limit (< 0: outside)."""
    unit, drive = machine
    slowest, fastest = _value(unit, "speedMin"), _value(unit, "speedMax")
    density = p_in * 1e5 / c2
    volume = q / density
    head = c2 * KAPPA / (KAPPA - 1) * ((p_out / p_in) ** ((KAPPA - 1) / KAPPA) - 1) / 1000
    if unit.tag.endswith("turboCompressor"):
        isoline = _polynomial(unit, "n_isoline")
        low, high = np.full_like(volume * head, slowest), np.full_like(volume * head, fastest)
        room = [head - isoline(volume, low), isoline(volume, high) - head]
        room += [_polynomial(unit, "surgeline")(volume) - head]
        room += [head - _polynomial(unit, "chokeline")(volume)]
        margins = [each / 30 for each in room]
        for _ in range(24):
            speed = (low + high) / 2
            slow = isoline(volume, speed) < head
            low, high = np.where(slow, speed, low), np.where(slow, high, speed)
        efficiency = _polynomial(unit, "eta_ad_isoline")(volume, speed)
    else:
        swept, efficiency = _value(unit, "operatingVolume"), _value(unit, "adiabaticEfficiency")
        speed = 60 * volume / swept
        margins = [speed / slowest - 1, 1 - speed / fastest, head / 30]
        if ratio := _value(unit, "maximalCompressionRatio"):
            margins.append(ratio - p_out / p_in)
        if torque := _value(unit, "maximalTorque"):
            margins.append(1 - swept * density * head / (2 * np.pi * efficiency) / torque)
    power = q * head / np.maximum(efficiency, 1e-3)
    if drive.tag.endswith("steamTurbine"):
        available = _value(drive, "powerMax")
        margins.append((power - _value(drive, "powerMin")) / available)
    else:
        available = _polynomial(drive, "power_fun")(ambient, speed)
    margins.append(1 - power / np.maximum(available, 1e-3))
    margin = np.minimum.reduce(np.broadcast_arrays(*margins))
    figures = {"Q": volume, "H": head, "n": speed, "eta": efficiency}
    return {**figures, "power": power, "available": available, "margin": margin}


def margin(stages, q, p_in, p_out, c2, ambient):
    """The margin of the worst machine, under the best sharing of flow and ratio that is found."""
    free = sum(map(len, stages)) - 1
    centre, reach, best = np.full(free, 0.5), 0.5, -np.inf
    for _ in range(7 if free else 1):
        axes = [np.clip(np.linspace(c - reach, c + reach, 41), 1e-6, 1 - 1e-6) for c in centre]
        grid = [axis.ravel() for axis in np.meshgrid(*axes)]
        choices = iter(grid)
        pressures = [p_in]
        for _ in stages[1:]:
            pressures.append(pressures[-1] + next(choices) * (p_out - pressures[-1]))
        margins = []
        for stage, ends in zip(stages, pairwise([*pressures, p_out]), strict=True):
            left = q
            for machine in stage:
                own = left if machine is stage[-1] else left * next(choices)
                margins.append(operate(machine, own, *ends, c2, ambient)["margin"])
                left = left - own
        worst = np.minimum.reduce(np.broadcast_arrays(*margins))
        if (best := max(best, worst.max())) >= 0:
            break
        centre, reach = [axis[worst.argmax()] for axis in grid], reach / 4
    return best
