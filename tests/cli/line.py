"""A network whose answers can be worked out on paper: one pipe, and two candidate loops.

The pipe has α = λ L c² / (d A²) = 0.1928 bar² s²/kg², so between 70 and 40 bar it carries
√(3300 / α) = 130.8 kg/s. Capacities of parallel pipes add, and grow as d^2.5:

    built     cost   kg/s
    nothing      0   130.8
    thin         4   178.3
    wide         9   261.7
    both        13   309.1
"""

THIN, WIDE = "2", "3"

_MATGAS = """function mgc = line
mgc.gas_specific_gravity = 0.6;
mgc.specific_heat_capacity_ratio = 1.4;
mgc.temperature = 288.15;
mgc.compressibility_factor = 0.9;
mgc.units = 'si';
mgc.is_per_unit = 0;
mgc.sound_speed = 340;
mgc.junction = [
1 4000000 7000000 4000000 0 1
2 4000000 7000000 4000000 0 1
];
mgc.pipe = [
1 1 2 0.6 80000 0.01 0 8000000 1
];
mgc.ne_pipe = [
2 1 2 0.4 80000 0.01 0 8000000 1 4
3 1 2 0.6 80000 0.01 0 8000000 1 9
];
mgc.receipt = [
1 1 0 {flow} {flow} 0 1
];
mgc.delivery = [
1 2 0 {flow} {flow} 0 1
];
end
"""


def write_line(path, flow):
    """Write the network with a nomination of `flow` kg/s."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(_MATGAS.format(flow=flow))
    return path
