"""Run by a Python that has pandapipes: ``python pandapipes_oracle.py FOLDER``.

It writes gas networks into FOLDER, each beside the pressures that pandapipes finds with Colebrook's
friction: those that pandapipes ships, and some with the components that these lack. `town` is also
`examples/pandapipes/town.json`.
"""

import json
import shutil
import sys
from pathlib import Path

import pandapipes as pp


def pipe(net, tail, head, km, mm, **more):
    return pp.create_pipe_from_parameters(
        net, tail, head, km, inner_diameter_mm=mm, k_mm=0.1, **more
    )


def junctions(net, heights, bar):
    return [pp.create_junction(net, bar, 283.15, height, name) for name, height in heights.items()]


def town(fluid="hgas", scale=1.0):
    """A feeder with a booster, and a meshed town behind a pressure control."""
    net = pp.create_empty_network("town", fluid)
    gate, hill, booster, works, inlet = junctions(
        net, {"Gate": 20, "Hill": 140, "Booster": 140, "Works": 90, "Inlet": 60}, 16
    )
    outlet, market, east, west, mill, ruin = junctions(
        net, {"Outlet": 60, "Market": 55, "East": 80, "West": 30, "Mill": 30, "Ruin": 40}, 4
    )
    net.junction.loc[ruin, "in_service"] = False
    pp.create_ext_grid(net, gate, 16, 283.15)
    pipe(net, gate, hill, 24, 200, name="feeder", loss_coefficient=40)
    pp.create_compressor(net, hill, booster, 1.2, name="booster")
    pipe(net, booster, works, 12, 200, name="ridge")
    pipe(net, works, inlet, 9, 150, name="descent")
    pipe(net, gate, inlet, 30, 200, name="old line", in_service=False)
    pp.create_pressure_control(net, inlet, outlet, outlet, 4, name="regulator")
    pipe(net, outlet, market, 2, 200, name="high street")
    pipe(net, market, east, 3, 125, name="east road")
    throttled = pipe(net, west, market, 2.5, 150, name="west road")
    pipe(net, east, west, 4, 100, name="ring")
    shut = pipe(net, outlet, east, 4, 200, name="bypass road")
    pipe(net, west, ruin, 1, 100, name="old spur", in_service=False)
    pp.create_valve(net, market, throttled, "pi", 100, loss_coefficient=8, name="west valve")
    pp.create_valve(net, east, shut, "pi", 200, opened=False, name="bypass valve")
    pp.create_valve(net, west, mill, "ju", 50, loss_coefficient=5, name="mill valve")
    pp.create_valve(net, inlet, market, "ju", 100, opened=False, name="emergency")
    for junction, flow in (works, 0.8), (market, 0.3), (east, 0.45), (mill, 0.25), (ruin, 0.1):
        pp.create_sink(net, junction, flow * scale)
    pp.create_sink(net, west, 0.5 * scale, scaling=0.4)
    pp.create_sink(net, west, 5, in_service=False)
    pp.create_source(net, works, 0.1 * scale)
    pp.create_mass_storage(net, market, 0.05 * scale)
    return net


def transit():
    """Far more gas passes from one external grid to the other than the sink takes.

    One junction is out of service, which counts for nothing while its branches are not.
    """
    net = pp.create_empty_network("transit", "lgas")
    high, middle, side, low = junctions(
        net, dict.fromkeys(["high", "middle", "side", "low"], 0), 50
    )
    pp.create_ext_grid(net, high, 60, 283.15)
    pp.create_ext_grid(net, low, 45, 283.15)
    pipe(net, high, middle, 40, 400)
    pipe(net, middle, low, 60, 300)
    pp.create_flow_control(net, middle, side, 3)
    pipe(net, side, low, 20, 200)
    net.junction.loc[side, "in_service"] = False
    pp.create_sink(net, middle, 0.5)
    return net


def circuit():
    """A compressor drives gas round a ring, and no grid or sink tells how much."""
    net = pp.create_empty_network("circuit", "methane")
    gate, suction, delivery, far = junctions(
        net, dict.fromkeys(["gate", "in", "out", "far"], 0), 40
    )
    pp.create_ext_grid(net, gate, 40, 283.15)
    pipe(net, gate, suction, 5, 100)
    pp.create_compressor(net, suction, delivery, 1.1)
    pipe(net, delivery, far, 30, 300)
    pipe(net, far, suction, 30, 300)
    pp.create_sink(net, far, 0.3)
    return net


def slopes():
    """Valves, a compressor and a control between different heights, one of them in a ring."""
    net = pp.create_empty_network("slopes", "hgas")
    heights = {"gate": 0, "a": 50, "b": 250, "c": 100, "d": 400, "e": 300, "f": 20, "g": 90}
    gate, a, b, c, d, e, f, g = junctions(net, heights, 40)
    pp.create_ext_grid(net, gate, 40, 283.15)
    pipe(net, gate, a, 10, 200)
    pp.create_valve(net, a, b, "ju", 200)
    pipe(net, b, c, 10, 200)
    pipe(net, gate, c, 15, 200)
    pp.create_compressor(net, c, d, 1.05)
    pp.create_valve(net, d, e, "ju", 100, loss_coefficient=20)
    pipe(net, f, g, 5, 200)
    pp.create_pressure_control(net, e, f, g, 30)
    pp.create_sink(net, g, 3)
    return net


def converted():
    """What pandapipes makes of a network of STANET that it ships."""
    from pandapipes.converter.stanet.stanet2pandapipes import stanet_to_pandapipes

    (path,) = Path(pp.__file__).parent.glob("test/converter/*/*_2sliders_open.csv")
    return stanet_to_pandapipes(str(path))


def main(folder):
    made = {"town": town(), "hydrogen": town("hydrogen", 0.3), "transit": transit()}
    for name, net in (
        made | {"circuit": circuit(), "slopes": slopes(), "stanet": converted()}
    ).items():
        solve(net)
        net.std_types.clear()
        pp.to_json(net, str(folder / f"{name}.json"))
    root = Path(pp.__file__).parent
    shipped = [*root.glob("networks/**/gas_cases/*/*.json"), *root.glob("networks/*/gas_*.json")]
    for path in (*shipped, *root.glob("test/api/old_versions/*_gas.json")):
        shutil.copy(path, folder)
    for path in sorted(folder.glob("*.json")):
        if not path.name.startswith("example"):
            net = solve(pp.from_json(str(path)))
            reynolds = net.res_pipe.reynolds
            found = {"barg": net.res_junction.p_bar.dropna().tolist(), "reynolds": reynolds.max()}
            path.with_suffix(".found").write_text(json.dumps(found), encoding="utf-8")


def solve(net):
    options = {"max_iter_hyd": 200, "max_iter_colebrook": 200, "tol_p": 1e-8, "tol_m": 1e-8}
    pp.pipeflow(net, friction_model="colebrook", use_numba=False, **options)
    return net


if __name__ == "__main__":
    main(Path(sys.argv[1]))
