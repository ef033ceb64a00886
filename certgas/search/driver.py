"""One run of the certified engine, from an instance to its proof file."""

import math
from fractions import Fraction
from pathlib import Path

from certgas.deadline import Deadline
from certgas.instance import Instance
from certgas.outcome import Outcome, Progress, ProgressListener
from certgas.proof.journal import Vocabulary
from certgas.proof.recorder import Recorder
from certgas.proof.writer import write_proof
from certgas.search.designs import Designs
from certgas.search.formulation import Formulation
from certgas.search.node import Node
from certgas.search.operating_ranges import add_operating_ranges
from certgas.search.points import Points
from certgas.search.relaxation import Relaxation
from certgas.search.state import Refuted
from certgas.search.tree import Tree
from certgas.search.tuning import T


def search(instance, proof, deadline, jobs=1, progress=None) -> Outcome:
    designs = Designs(instance, deadline)
    nothing = dict.fromkeys(designs.costly, 0)

    def finish(bound, body=(), nodes=0):
        kind = "infeasible" if bound is None else "optimal" if bound == designs.cost else "bounded"
        write_proof(proof, instance, kind, body, bound, designs.plan)
        return Outcome(kind, bound, designs.cost, designs.plan and designs.plan.switches, nodes, designs.plan)

    if designs.operate(nothing, 0) or deadline.expired():
        return finish(Fraction(0))
    formulation = Formulation(instance)
    add_operating_ranges(formulation)
    model = formulation.model()
    links = [
        f'"link":["{model.names[k.flow]}","{model.names[k.drop]}"]' if k.node is None else f'"pressure":{k.node}'
        for k in model.links
    ]
    words = Vocabulary(model.names, formulation.preamble.given_names(), links, model.conditionals)
    recorder = Recorder(words, proof.parent)
    relaxation = Relaxation(model, deadline)
    tree = Tree(relaxation, designs, Points(formulation), recorder)
    root = Node([], None)
    state = root.state(model.base.copy())
    need = None
    if T.need and (certificate := designs.refute(nothing)):
        need = tree.add_certificate(certificate)
    if T.verbose: print("  need", need is not None, "t %.2f" % deadline.elapsed())
    if T.cutoff:
        designs.cost = Fraction(str(T.cutoff))
    try:
        relaxation.propagation.run(state, 500, 0.002)
        relaxation.rebase(state)
    except Refuted:
        tree.place(root)
    else:
        tree.solve_root(root, state)
    last = [0]
    def tell(bound):
        if T.verbose and deadline.elapsed() > last[0] + 5:
            last[0] = deadline.elapsed()
            print("  t %.1f" % last[0], "nodes", tree.nodes, "open", len(tree.queue), "bound %.3f" % bound, "lps", relaxation.lp.solves, tree.stats)
        if progress:
            progress(Progress(tree.nodes, max(bound, 0), None if designs.cost is None else float(designs.cost)))
    tree.run(tell)
    bound = designs.cost
    if bound == 0:
        return finish(bound, nodes=tree.nodes)
    leaves = [n for n in root.subtree() if n.open]
    if T.verbose: print("  end lps", relaxation.lp.solves, tree.stats, "stuck", len(tree.stuck), "t %.2f" % deadline.elapsed())
    if leaves:
        least = min(n.open.bound for n in leaves)
        reached = tree.step * math.ceil(Fraction(max(0.0, least * (1 - 1e-9))) / tree.step)
        bound = reached if bound is None else min(bound, reached)
        if bound <= 0:
            return finish(Fraction(0), nodes=tree.nodes)
        relaxation.set_cutoff(bound - tree.step)
        for n in leaves:
            if n.open:
                n.journal.append(n.open.floor.contradiction(model, n.open.box, relaxation.cutoff))
                n.close(recorder)
    if need is not None:
        root.refutation.needs.rows.add(need)
    return finish(bound, recorder.tree(root.refutation, formulation.preamble, tree.certificates), tree.nodes)
