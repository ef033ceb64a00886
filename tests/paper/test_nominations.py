"""Several nominations at once, in both engines.

One entry feeds two exits, each by a pipe that carries at most 101.9 kg/s from 70 to 40 bar. Each
nomination asks 130 kg/s at one exit and 10 at the other. A loop to the busy exit costs 10. A pipe
between the exits costs 15 and serves either nomination: 50.8 kg/s take the detour.
"""

import pytest

import certgas

NETWORK = """function mgc = fork
mgc.gas_specific_gravity = 0.6;
mgc.specific_heat_capacity_ratio = 1.4;
mgc.temperature = 288.15;
mgc.compressibility_factor = 0.9;
mgc.units = 'si';
mgc.sound_speed = 350;
mgc.junction = [
1 4000000 7000000 4000000 0 1
2 4000000 7000000 4000000 0 1
3 4000000 7000000 4000000 0 1
];
mgc.pipe = [
12 1 2 0.5 50000 0.01 0 8000000 1
13 1 3 0.5 50000 0.01 0 8000000 1
];
mgc.ne_pipe = [
102 1 2 0.5 50000 0.01 0 8000000 1 10
103 1 3 0.5 50000 0.01 0 8000000 1 10
203 2 3 0.5 50000 0.01 0 8000000 1 15
];
mgc.receipt = [
1 1 0 140 140 0 1
];
mgc.delivery = [
2 2 0 {east} {east} 0 1
3 3 0 {west} {west} 0 1
];
end
"""

ENGINES = [{"engine": "certified"}, *({"engine": "scip", "strategy": s} for s in (1, 2, 3, 4))]


@pytest.mark.parametrize("engine", ENGINES, ids=lambda engine: "-".join(map(str, engine.values())))
def test_the_joint_optimum_is_neither_nominations_own(engine, tmp_path):
    east, west = tmp_path / "east.m", tmp_path / "west.m"
    east.write_text(NETWORK.format(east=130, west=10))
    west.write_text(NETWORK.format(east=10, west=130))
    for inputs, built, cost in ([east], "102", 10), ([west], "103", 10), ([east, west], "203", 15):
        solution = certgas.solve(*inputs, proof=tmp_path / "proof.jsonl", **engine)
        assert (solution.status, solution.built, solution.cost) == ("optimal", (built,), cost)
        assert solution.verdict.claim == ("prunes" if "strategy" in engine else "optimal")
