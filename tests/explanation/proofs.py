"""Small proofs whose figures can be worked out on paper."""

import gzip
import json
import shutil
from pathlib import Path

import certgas
from certgas.proof.header import Header
from certgas.results.naming import NamedNetwork
from certgas_checker import parse_instance
from tests.checker.certifying import certificate, mesh, path

ROOT = Path(__file__).resolve().parents[2]
KEPT = ROOT / "certificates" / "v1"
VALLEY = ROOT / "examples" / "valley"


def read(proof):
    """The lines of a proof, as JSON."""
    data = Path(proof).read_bytes()
    data = gzip.decompress(data) if data[:1] == b"\x1f" else data
    return [json.loads(line) for line in data.splitlines()]


def write(proof, lines):
    proof.write_text("".join(json.dumps(line) + "\n" for line in lines), encoding="utf-8")
    return proof


def said(standing, proof, **part):
    sections = certgas.explain(proof, **part).to_json()["sections"]
    blocks = [block for section in sections for block in section["blocks"]]
    return " ".join(block["text"] for block in blocks if block.get("standing") == standing)


def tables(folder, **texts):
    (study := folder / "study").mkdir(exist_ok=True)
    for name, text in texts.items():
        (study / f"{name}.csv").write_text(text + "\n", encoding="utf-8")
    return study


def staged_valley(folder):
    """A mild year, in which nothing is needed, comes before the valley's own nominations."""
    shutil.copytree(VALLEY / "tables", folder / "study")
    return tables(
        folder,
        nominations="node,mild [kg/s],winter [kg/s],harvest [kg/s]\n"
        "Terminal,30,84,84\nMill,-10,-12,-52\nUpland,-10,-26,-14\nTown,-10,-46,-18",
        years="nomination,year\nmild,2030\nwinter,2032\nharvest,2032",
    )


def header(instance, kind, **more):
    claim = {"kind": kind} | ({"lower_bound": more.pop("bound")} if "bound" in more else {})
    first = {"format": "certgas-proof", "version": instance["version"], "instance": instance}
    return first | {"claim": claim, **more}


def named(instance):
    data = instance.to_json()
    return NamedNetwork(Header({"instance": data}, parse_instance(data)))


def network(nodes, arcs, **more):
    """Nodes are (id, supply, least, most) and arcs (id, from, to, α, further keys)."""
    return {
        "format": "certgas-instance",
        "version": 1,
        "nodes": [
            {"id": name, "supply": str(supply), "pressure": [str(low), str(high)]}
            for name, supply, low, high in nodes
        ],
        "arcs": [
            {"id": name, "from": u, "to": v, "alpha": str(alpha), "flow": ["-9", "9"], **keys}
            for name, u, v, alpha, keys in arcs
        ],
        **more,
    }


def prunes(proof, instance, *steps):
    return write(proof, [header(instance, "prunes"), *steps, {"step": "end", "count": len(steps)}])


def hill(proof, least_at_top=20):
    """A mesh up a hill, from 49 bar, with a reference that starts at 50.

    π at the ledge is at most (49² − 100·3²) · 9/16 = 844.3125, which is 29.057… bar.
    At the top it is at most (844.3125 − 2000/9 · 1.5²) / 4 = 86.078125, which is 9.27782… bar.
    """
    instance = network(
        [("foot", 3, 1, 49), ("ledge", 0, 1, 60), ("top", -3, least_at_top, 60)],
        [
            ("climb", "foot", "ledge", 100, {"gamma": "16/9"}),
            ("left", "ledge", "top", "2000/9", {"gamma": "4"}),
            ("right", "ledge", "top", "2000/9", {"gamma": "4"}),
        ],
    )
    cases = [path("foot", mesh(["ledge", "top"], "top"))]
    step = certificate(instance, cases, q=[3, "3/2", "3/2"], p=[50, 30, 10])
    return prunes(proof, instance, step | {"node": 17})


def wide_tree(proof, leaves, deep=False):
    """The loop's proof, with the half that builds it cut into `leaves` by the old pipe's flow.

    Node 1 builds nothing. The tree has 2 · leaves + 1 nodes.
    """
    first, _, *steps, last = read(KEPT / "loop-optimal.jsonl")
    steps[3]["lower"][1] = 3_000_000
    lines, waiting = [first, {"step": "tree", "unit": 10**6}, *steps], [(0, leaves)]
    while waiting:
        low, high = waiting.pop()
        if high - low == 1:
            lines.append(last)
        else:
            middle = low + 1 if deep else (low + high) // 2
            lines.append({"step": "branch", "variable": "q0", "at": 100 * middle})
            waiting += [(middle, high), (low, middle)]
    return write(proof, lines)


def with_names(proof, name, source=KEPT / "valley-optimal.jsonl.gz"):
    """A copy of a proof, with `name` in every note that is ever shown."""
    first, *steps = read(source)
    instance = first["instance"]
    instance |= {"name": name, "assumptions": [name], "nominations": [name]}
    for table in ("nodes", "arcs", "switches"):
        for entry in instance.get(table, []):
            entry.setdefault("label", entry["id"])
            for key in {"label", "element", "nomination", "mode"} & entry.keys():
                entry[key] = name + entry[key]
    return write(proof, [first, *steps])
