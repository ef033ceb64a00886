from decimal import Decimal, localcontext
from fractions import Fraction
from math import ceil, floor, isqrt

from tests.checker.building import (
    FALSE,
    accepted,
    arc,
    assert_last_line,
    between,
    branch,
    combine,
    curve,
    define,
    header,
    lower,
    network,
    node,
    rejected,
    row,
    sharp,
    table,
    tree,
    upper,
)


def link(*arcs, unit=100, gamma=1, signs=None, u=(0, 10), v=(0, 10)):
    """A tree with Q and D defined over `arcs`. By default D is in [−100, 100]."""
    signs = signs or [1] * len(arcs)
    flow = define("Q", **{f"q{index}": sign for index, sign in enumerate(signs)})
    drop = define("D", pi0=1, pi1=f"-{gamma}")
    return header(between(*arcs, u=u, v=v)), tree(unit), flow, drop


def at_pressure(conclusion, index=0):
    return {"step": "curve", "pressure": index, **conclusion}


PIPE = link(arc("a", "uv", 2, (-3, 5)))
STEEP = link(arc("a", "uv", 2, (-9, 9)))  # |Q| ≤ √50 = 7.071…
RISING = link(arc("a", "uv", 2), u=(6, 7), v=(1, 2))  # D in [32, 48]
FALLING = link(arc("a", "uv", 2), u=(1, 2), v=(6, 7))
LIFTED = arc("a", "uv", 2, (-3, 5), beta=2, y=(1, 4))  # 2Q|Q| − 8 ≤ D ≤ 2Q|Q| − 2
ONE_SIDED = link(arc("a", "uv", 2, (-9, 5), beta=1, y=(2, None)))
LINEAR = link(arc("a", "uv", 3, (-50, 50), k=0))
VALVE = arc("a", "uv", 0, beta=1, y=(-7, -3))  # 3 ≤ D ≤ 7
CANDIDATE = link(arc("a", "uv", 2, (1, 5), switch="s"))


@table(
    sharp("the most drop", *PIPE, curve(upper("D", 5000))),
    sharp("the least drop", *PIPE, curve(lower("D", -1800))),
    sharp("the arc's own flow as Q", *PIPE, curve(upper("D", 5000), "q0")),
    sharp("a tangent from below", *PIPE, curve(row(1800, Q=1200, D=-100))),
    sharp(
        "a tangent from above", *link(arc("a", "uv", 2, (-5, 3))), curve(row(1800, Q=-1200, D=100))
    ),
    sharp("a far end above the tangent", *PIPE, curve(row(600, Q=400, D=-100))),
    sharp(
        "a tangent above both ends",
        *link(arc("a", "uv", 2, (-2, 5))),
        curve(row(200, Q=400, D=-100)),
    ),
    sharp("a tangent beyond the upper end", *PIPE, curve(row(7000, Q=2400, D=-100))),
    sharp(
        "a tangent below the lower end",
        *link(arc("a", "uv", 2, (2, 5))),
        curve(row(0, Q=400, D=-100)),
    ),
    sharp("a secant", *link(arc("a", "uv", 2, (1, 5))), curve(row(-1000, Q=-1200, D=100))),
    sharp("a falling line", *PIPE, curve(row(5500, Q=100, D=100))),
    sharp(
        "a tangent on the smallest grid",
        *link(arc("a", "uv", 1, (0, 5)), unit=1),
        curve(row(1, Q=1, D=-1)),
    ),
    sharp("the box of Q", *PIPE, branch("Q", 200), curve(upper("D", 800))),
    sharp("a root rounded up", *STEEP, curve(upper("Q", 708))),
    sharp("a negative root rounded down", *STEEP, curve(lower("Q", -708))),
    sharp("an exact root", *RISING, curve(lower("Q", 400))),
    sharp("an exact root from above", *STEEP, branch("D", 3200), curve(upper("Q", 400))),
    sharp("a negative root rounded up", *STEEP, branch("D", -100), curve(upper("Q", -70))),
    sharp("no flow without a drop", *STEEP, branch("D", 0), curve(upper("Q", 0))),
    sharp(
        "the least flow of the least drop",
        *link(arc("a", "uv", 2), unit=1),
        branch("D", 1),
        curve(upper("Q", 1)),
    ),
    sharp(
        "a root just short of 2",
        *link(arc("a", "uv", 2), unit=1),
        branch("D", -7),
        curve(upper("Q", -1)),
    ),
    sharp(
        "a flow bound rounded up",
        *link(arc("a", "uv", 1, ("1/3", "7/3")), unit=1),
        curve(upper("D", 6)),
    ),
    sharp(
        "one under a switch",
        *link(arc("a", "uv", 1, ("4/3", "7/3"), switch="s"), unit=1),
        curve(row(0, Q=-1, x0=1)),
    ),
    sharp(
        "one rounded down", *link(arc("a", "uv", 1, ("4/3", "7/3")), unit=1), curve(lower("Q", 1))
    ),
    sharp("a valve's least flow", *link(VALVE), curve(lower("Q", -900))),
    sharp("a backward flow", *FALLING, curve(upper("Q", -400))),
    sharp(
        "a flow bound off the grid",
        *link(arc("a", "uv", 1, ("1/3", "7/3"), switch="s"), unit=1),
        curve(row(0, Q=3, x0=-7)),
    ),
    sharp(
        "a height",
        *link(arc("a", "uv", 2, (-3, 5), gamma="3/2"), gamma="3/2"),
        curve(upper("D", 5000)),
    ),
    sharp("the most drop under βy", *link(LIFTED), curve(upper("D", 4800))),
    sharp("the least drop under βy", *link(LIFTED), curve(lower("D", -2600))),
    sharp("the most flow under βy", *link(LIFTED), branch("D", 1000), curve(upper("Q", 300))),
    sharp("the least flow under βy", *link(LIFTED, u=(4, 9), v=(0, 0)), curve(lower("Q", 300))),
    sharp("the finite side of βy", *ONE_SIDED, curve(upper("D", 4800))),
    sharp("the box on its infinite side", *ONE_SIDED, curve(lower("D", -10000))),
    sharp("the flow on its finite side", *ONE_SIDED, curve(lower("Q", -700))),
    sharp("the flow on its infinite side", *ONE_SIDED, branch("D", 0), curve(upper("Q", 500))),
    sharp("a linear law", *LINEAR, curve(row(0, Q=300, D=-100))),
    sharp("a linear law's upper end", *LINEAR, branch("Q", 100), curve(upper("D", 300))),
    sharp(
        "a linear law's lower end", *link(arc("a", "uv", 3, (-2, 5), k=0)), curve(lower("D", -600))
    ),
    sharp("a linear law solved upward", *LINEAR, curve(upper("Q", 3334))),
    sharp("a linear law solved downward", *LINEAR, branch("D", -100), curve(upper("Q", -33))),
    sharp("a valve's drop", *link(VALVE), curve(lower("D", 300))),
    sharp(
        "a valve's flow at its least drop", *link(VALVE), branch("D", 300), curve(upper("Q", 900))
    ),
    accepted("a drop too small for a valve", *link(VALVE), branch("D", 299), curve(FALSE)),
    accepted("a drop too large for it", *link(VALVE, unit=1, u=(3, 9), v=(0, 1)), curve(FALSE)),
    rejected(
        "its largest drop", "no contradiction", *link(VALVE, u=(4, 9), v=(0, 3)), curve(FALSE)
    ),
    rejected(
        "a free arc as empty",
        "no contradiction",
        *link(arc("a", "uv", 0, beta=1, y=(None, None))),
        curve(FALSE),
    ),
    accepted("a box that misses the curve", *RISING, branch("Q", 399), curve(FALSE)),
    rejected("a box that touches it", "Q in [4, 4]", *RISING, branch("Q", 400), curve(FALSE)),
    accepted("anything in an empty box", *PIPE, branch("p0", -1), curve(FALSE)),
    sharp("a candidate's flow", *CANDIDATE, curve(row(0, Q=-100, x0=100))),
    sharp("its on pattern", *CANDIDATE, curve(row(100, Q=100, x0=-400))),
    sharp("its free drop when off", *CANDIDATE, curve(upper("D", 10000))),
    sharp("its hull", *CANDIDATE, curve(row(11000, D=100, x0=6000))),
    sharp("a pattern that the box excludes", *CANDIDATE, branch("x0"), curve(upper("Q", 0))),
    accepted("a switch forced off", *CANDIDATE, branch("D", 0), curve(upper("x0", 0))),
    rejected("one that need not be", "x0 on", *CANDIDATE, branch("D", 200), curve(upper("x0", 0))),
    accepted(
        "a switch forced on",
        *link(arc("a", "uv", switch="s")),
        branch("Q", -1),
        curve(lower("x0", 100)),
    ),
    rejected("one that may be off", "no switch on", *CANDIDATE, curve(lower("x0", 100))),
    rejected(
        "a bold row, with figures",
        "≤ 0 does not follow: the left side may reach 1",
        *CANDIDATE,
        curve(row(0, Q=100, x0=-400)),
    ),
    rejected(
        "a bold tangent, with figures", "may reach 26", *link(LIFTED), curve(row(0, Q=1200, D=-100))
    ),
    rejected("another variable", "'q0' is not part", *PIPE, curve(row(9999, q0=1))),
    rejected(
        "D without its γ", "not defined as the drop", *link(arc("a", "uv", gamma=2)), curve(row(0))
    ),
    rejected(
        "D the wrong way round", "not defined as the drop", *link(arc("a", "vu")), curve(row(0))
    ),
    rejected(
        "D with a further term",
        "not defined as the drop",
        *PIPE,
        define("E", pi0=1, pi1=-1, p0=1),
        curve(row(0), "Q", "E"),
    ),
    rejected("a potential as D", "no definition 'pi0'", *PIPE, curve(row(0), "Q", "pi0")),
    rejected("a potential as Q", "no flow or definition", *PIPE, curve(row(0), "pi0")),
    rejected("D as Q", "no flow of an arc", *PIPE, curve(row(0), "D")),
    rejected("twice a flow as Q", "wrong factor", *link(arc("a", "uv"), signs=[2]), curve(row(0))),
    rejected("an empty Q", "at least one arc", *PIPE, define("E"), curve(row(0), "E")),
    rejected("a link and a pressure", "one link or one", *PIPE, curve(row(0)) | {"pressure": 0}),
    rejected("neither", "one link or one", *PIPE, {"step": "curve", **row(0)}),
)
def test_one_arc(lines, reason):
    assert_last_line(lines, reason)


# Conductances 1 and 1/2 add up to 3/2: α = 4/9, and the first pipe carries 2/3 of Q.
WIDE, NARROW = arc("a", "uv", 1, (-2, 4)), arc("b", "uv", 4)
LOOPED = link(WIDE, NARROW | {"switch": "s"})
# Conductances 1/√2 and 1/√3. The grid is finer than the enclosure needs to be.
UNIT = 10**18
ROOTS = arc("a", "uv", 2, (-1, 3)), arc("b", "uv", 3)
ONE_WAY = link(arc("a", "uv", 2, (1, 3)), ROOTS[1], unit=UNIT)
BACK_WAY = link(arc("a", "uv", 2, (-3, -1)), ROOTS[1], unit=UNIT)
with localcontext(prec=60):
    CONDUCTANCE = 1 / Decimal(2).sqrt() + 1 / Decimal(3).sqrt()
    RATIO = CONDUCTANCE * Decimal(2).sqrt()  # Q over the first pipe's flow
    FINE = 10**40  # far finer than the enclosure, so that only its outer end is accepted
    TRUE_FLOW, TRUE_DROP = floor(CONDUCTANCE * FINE), floor(FINE / CONDUCTANCE**2)
    TRUE_SHARE = floor(RATIO * FINE)
ENCLOSED = link(*ROOTS, unit=FINE)
SLACK = FINE // 10**23


def switches(count):
    return link(*(arc(f"a{i}", "uv", switch=f"s{i}") for i in range(count)))


@table(
    sharp("the joint α", *link(WIDE, NARROW), branch("Q", 300), curve(upper("D", 400))),
    sharp("the most that the shares allow", *link(WIDE, NARROW), curve(upper("Q", 600))),
    sharp("the least that they allow", *link(WIDE, NARROW), curve(lower("Q", -300))),
    sharp(
        "a pipe the other way round",
        *link(NARROW, arc("a", "vu", 1, (-4, 2)), signs=[1, -1]),
        curve(upper("Q", 600)),
    ),
    sharp(
        "such a pipe alone", *link(arc("a", "vu", 1, (-4, 2)), signs=[-1]), curve(lower("D", -400))
    ),
    sharp("a loop's flow by pattern", *LOOPED, curve(row(400, Q=100, x0=-200))),
    sharp("a loop that is off", *LOOPED, branch("x0"), curve(lower("Q", -200))),
    sharp(
        "two pipes on one switch",
        *link(WIDE | {"switch": "s"}, NARROW | {"switch": "s"}),
        curve(row(100, Q=100, x0=-500)),
    ),
    sharp(
        "two switches",
        *link(WIDE | {"switch": "s"}, NARROW | {"switch": "t"}),
        curve(row(100, Q=100, x0=-300, x1=-400)),
    ),
    sharp(
        "an irrational share from above", *ONE_WAY, curve(upper("Q", 3 * TRUE_SHARE // 10**22 + 1))
    ),
    sharp("an irrational share from below", *ONE_WAY, curve(lower("Q", TRUE_SHARE // 10**22))),
    sharp("a backward share from above", *BACK_WAY, curve(upper("Q", -(TRUE_SHARE // 10**22)))),
    sharp(
        "a backward share from below", *BACK_WAY, curve(lower("Q", -(3 * TRUE_SHARE // 10**22) - 1))
    ),
    accepted(
        "an enclosed flow", *ENCLOSED, branch("D", FINE), curve(upper("Q", TRUE_FLOW + SLACK))
    ),
    rejected(
        "less than the true flow", "", *ENCLOSED, branch("D", FINE), curve(upper("Q", TRUE_FLOW))
    ),
    rejected(
        "less than the true backward flow",
        "",
        *ENCLOSED,
        branch("D", -FINE),
        curve(upper("Q", -TRUE_FLOW - 1)),
    ),
    accepted(
        "an enclosed drop", *ENCLOSED, branch("Q", FINE), curve(upper("D", TRUE_DROP + SLACK))
    ),
    rejected(
        "less than the true drop", "", *ENCLOSED, branch("Q", FINE), curve(upper("D", TRUE_DROP))
    ),
    rejected(
        "less than the true backward drop",
        "",
        *ENCLOSED,
        branch("Q", -FINE),
        curve(upper("D", -TRUE_DROP - 1)),
    ),
    rejected("more than the true least share", "", *ENCLOSED, curve(lower("Q", -TRUE_SHARE))),
    rejected("less than the true most share", "", *ENCLOSED, curve(upper("Q", 3 * TRUE_SHARE))),
    accepted("eight switches", *switches(8), curve(row(0))),
    rejected("nine", "at most 8", *switches(9), curve(row(0))),
    rejected("a valve beside a pipe", "no pipe", *link(WIDE, arc("b", "uv", 0)), curve(row(0))),
    rejected("a linear pipe beside it", "no pipe", *link(WIDE, arc("b", "uv", k=0)), curve(row(0))),
    rejected(
        "a lift beside it", "no pipe", *link(WIDE, arc("b", "uv", beta=1, y=(0, 1))), curve(row(0))
    ),
    rejected(
        "a lift the other way round",
        "no pipe",
        *link(arc("b", "vu", beta=1, y=(0, 1)), signs=[-1]),
        curve(row(0)),
    ),
    rejected(
        "another γ", "not defined as the drop", *link(WIDE, arc("b", "uv", gamma=2)), curve(row(0))
    ),
    rejected("a wrong sign", "not defined as the drop", *link(WIDE, arc("b", "vu")), curve(row(0))),
    rejected(
        "a slope the other way round",
        "wrong factor",
        *link(WIDE, arc("b", "vu", gamma=2), signs=[1, -1]),
        curve(row(0)),
    ),
    rejected(
        "other ends",
        "not defined as the drop",
        header(network([node("u"), node("v"), node("w")], [WIDE, arc("b", "uw")])),
        *LOOPED[1:],
        curve(row(0)),
    ),
)
def test_parallel_pipes(lines, reason):
    assert_last_line(lines, reason)


def as_specified(alphas, flow, unit):
    """The ends of α and the range of Q in grid units, by the formulas of SPEC §5.5."""
    scale = 4**80 * ceil(max(alphas)) ** 2
    down = [isqrt(floor(scale / alpha)) for alpha in alphas]
    up = [w + (w * w * alpha != scale) for w, alpha in zip(down, alphas, strict=True)]
    ends = [
        end * unit * Fraction(sum(w), v[0]) for end in flow for w, v in [(down, up), (up, down)]
    ]
    return Fraction(scale, sum(up) ** 2), floor(min(ends)), ceil(max(ends))


def enclosures():
    for alphas in ("5/2", "3/7"), ("1/5", "7/2", "11/3"), (1 + Fraction(1, 10**60), "2/3"):
        alphas = [Fraction(alpha) for alpha in alphas]
        others = [arc(f"b{index}", "uv", a, (-99, 99)) for index, a in enumerate(alphas[1:])]
        for flow in (1, 3), (-3, -1), (-1, 3):
            least_alpha, low, high = as_specified(alphas, flow, 10**60)
            start = link(arc("a", "uv", alphas[0], flow), *others, unit=10**60)
            yield sharp(f"the specified least of {flow}", *start, curve(lower("Q", low)))
            yield sharp(f"the specified most of {flow}", *start, curve(upper("Q", high)))
        most = isqrt(floor(10**60 / least_alpha)) + 1
        yield sharp("the specified root", *start, branch("D", 1), curve(upper("Q", most)))


@table(*enclosures())
def test_the_enclosure_is_exactly_the_specified_one(lines, reason):
    assert_last_line(lines, reason)


def redefined(first, second, again):
    """A link is used in one subtree; its sibling gives the later of its names another meaning."""
    used = branch("p0", -1), second, curve(row(0)), combine(FALSE)
    return *PIPE[:2], first, *used, again, curve(row(0))


@table(
    rejected(
        "a link whose Q has changed",
        "wrong factor",
        *redefined(PIPE[3], PIPE[2], define("Q", q0=2)),
    ),
    rejected(
        "a link whose D has changed",
        "not defined",
        *redefined(PIPE[2], PIPE[3], define("D", pi0=2)),
    ),
)
def test_a_link_ends_with_its_definitions(lines, reason):
    assert_last_line(lines, reason)


NODES = header(between(u=(2, 6), v=(0, 3))), tree(100)


@table(
    sharp("a tangent", *NODES, at_pressure(row(1600, p0=800, pi0=-100))),
    sharp("a secant", *NODES, at_pressure(row(-1200, p0=-800, pi0=100))),
    sharp("π from p", *NODES, branch("p0", 250), at_pressure(upper("pi0", 625))),
    sharp("p from π, rounded up", *NODES, branch("pi1", 200), at_pressure(upper("p1", 142), 1)),
    rejected("another node's variable", "'p1' is not part", *NODES, at_pressure(upper("p1", 999))),
    rejected("node −1", "no node -1", *NODES, at_pressure(row(0), -1)),
    rejected("node 2 of two", "no node 2", *NODES, at_pressure(row(0), 2)),
)
def test_pressure(lines, reason):
    assert_last_line(lines, reason)
