"""Which file plays which part: the network, its candidates and its nominations.

Each reader is imported only when files of its format are given.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from certgas.formats.encodings import CODE_PAGES, WIDE, with_encodings
from certgas.formats.skipped import skipped_inputs
from certgas.formats.sources import read_sources
from certgas.model.instance import Instance
from certgas.network.components import Network, Nomination, Scenario
from certgas.network.zones import zoned
from certgas.options.readers import ReaderOptions
from certgas.physics.units import find_unit
from certgas.support.errors import InputError, refuse, warn
from certgas.support.paths import StrPath
from certgas.support.source import Source
from certgas.support.wording import listing

if TYPE_CHECKING:
    from certgas.formats.tables import Table
    from certgas.formats.tables.years import Timing

Case = Callable[[], Scenario | Instance]
"""A picklable function that reads one nomination, so that a bad one spoils no other."""

_Named = tuple[tuple[str, ...], Case]
"""A case with the folders, file, sheet and column that it comes from. The last is its name."""
_TABLE_FORMATS = ("csv", "xlsx", "geojson")


class Inputs(NamedTuple):
    cases: dict[str, Case]
    tables: list["Table"]
    formats: set[str]


def read_cases(
    inputs: Sequence[StrPath],
    candidates: StrPath | None,
    options: ReaderOptions,
    with_candidates: bool,
    frames: Mapping[str, Any] | None = None,
) -> dict[str, Case]:
    if not inputs and not frames:
        raise InputError("No input is given. Name a network file, or a folder or zip with one.")
    own = read_sources(inputs)
    if frames is not None:
        from certgas.formats.tables.frames import frame_sources

        own += frame_sources(frames)
    offered = [] if candidates is None else read_sources([candidates])
    return read_inputs(own, offered, options, with_candidates).cases


def read_inputs(
    own: Sequence[Source],
    offered: Sequence[Source],
    options: ReaderOptions,
    with_candidates: bool = True,
    needs_nomination: bool = True,
) -> Inputs:
    """`offered` are the files of --candidates."""
    files: dict[str, list[Source]] = {}
    if not options.reading.geojson:
        own, offered = (
            [s for s in each if s.named or s.format != "geojson"] for each in (own, offered)
        )
    sources = with_encodings([*own, *offered], options.encoding)
    own, offered = sources[: len(own)], sources[len(own) :]
    for source in own:
        stray = source.format == "pandapipes" and not (source.named or options.reading.pandapipes)
        files.setdefault("instance" if stray else source.format, []).append(source)
    tables = _tables([s for kind in _TABLE_FORMATS for s in files.get(kind, ())], offered, options)
    tables = [table for table in tables if with_candidates or table.role != "candidates"]
    _require_one_network(files, tables)
    if options.flow_unit is not None and "scn" not in files and "instance" not in files:
        warn("--flow-unit has no effect, because no nomination is a .scn file.")
    has_limits = (options.pressure_min, options.pressure_max) != (None, None)
    if has_limits and not {"pandapipes", "instance", "geojson"} & {s.format for s in sources}:
        raise InputError(
            "--pressure-min and --pressure-max are for networks of pandapipes, and for GeoJSON. "
            "Other inputs hold their own limits: change them there."
        )
    if options.roughness is not None and not tables and "instance" not in files:
        raise InputError("--roughness is for pipes in tables that have none. Leave it out.")
    if "net" in files:
        cases = _gaslib(files, tables, options)
    elif "matgas" in files:
        cases = _matgas(files["matgas"], tables, options)
    elif "pandapipes" in files:
        cases = _pandapipes(files["pandapipes"], tables, options)
    elif "instance" in files:
        cases = _instances(files["instance"], options)
    else:
        cases = _from_tables(tables, options, needs_nomination)
    named = _by_name(cases)
    if tables:
        from certgas.formats.tables.years import read_years, require_no_lifetime_cost

        if any(table.role == "years" for table in tables):
            years = read_years(tables, named)
            named = {name: partial(_in_year, case, years[name]) for name, case in named.items()}
        else:
            require_no_lifetime_cost(tables)
    return Inputs(named, tables, {*files})


def _in_year(read: Case, timing: "Timing") -> Scenario | Instance:
    case = read()
    return case if isinstance(case, Instance) else (case[0], replace(case[1], **timing._asdict()))


def _tables(sources: list[Source], offered: list[Source], options: ReaderOptions) -> list["Table"]:
    """The tables among the inputs, and those that are `offered` by --candidates."""
    if not sources and not offered:
        return []
    from certgas.formats.tables import read_tables

    for source in offered:
        if source.format not in _TABLE_FORMATS:
            raise InputError(
                f"{source.path}: --candidates takes tables. Give CSV, .xlsx or GeoJSON."
            )
    role = "candidates" if len(offered) == 1 else None
    added = [table for source in offered for table in read_tables(source, options, role)]
    if offered and not any(table.role == "candidates" for table in added):
        raise InputError(
            f"{offered[0].path}: there is no table of candidates. Name its sheet `candidates`."
        )
    # The file of candidates may also lie in a folder that is an input.
    twice = [(source.name, source.content) for source in offered]
    own = [source for source in sources if (source.name, source.content) not in twice]
    return [table for source in own for table in read_tables(source, options)] + added


def _require_one_network(files: dict[str, list[Source]], tables: list["Table"]) -> None:
    """Refuse files that cannot go together, and skip a stray .json in a folder."""
    kinds = "net", "matgas", "pandapipes"
    others = [source.path for kind in kinds for source in files.get(kind, [])[:1]]
    if "instance" in files and (others or tables):
        for source in files.pop("instance"):
            if source.named or not (others or any(table.role == "nodes" for table in tables)):
                raise InputError(
                    f"{source.path}: an instance is a whole problem, and takes no other network, "
                    "table or candidates. Give it alone."
                )
            warn(f"{source.path} is not read, because the files beside it are the network.")
    if len(others) > 1 or len(files.get("net", ())) > 1:
        paths = others if len(others) > 1 else [source.path for source in files["net"]]
        raise InputError(f"{listing(paths)}: these are several networks. Give only one of them.")
    if "net" not in files:
        for kind in ("scn", "cdf", "cs"):
            if kind in files:
                raise InputError(
                    f"{files[kind][0].path}: a .{kind} file needs its GasLib network. "
                    "Add the .net file."
                )
    if not (others or tables or "instance" in files):
        names = listing(source.path for sources in files.values() for source in sources)
        raise InputError(
            f"{names or 'The input'}: there is no network. Give an instance, a matgas file, a "
            "GasLib .net file, a network of pandapipes, or tables with `nodes` among them."
        )


def _instances(sources: list[Source], options: ReaderOptions) -> list[_Named]:
    from certgas.formats.instance_file import read_instance

    skipped_inputs().instances = True
    for source in sources:
        # A proof cannot record how its instance was read, so an audit tries these in turn.
        if source.encoding not in (None, *CODE_PAGES, *WIDE):
            raise InputError(f"{source.path}: save this instance as UTF-8, and try again.")
    if flags := replace(options, encoding=None).flags():
        warn(f"The readers' options have no effect on an instance (.json): {flags}.")
    return [(source.parts, partial(read_instance, source)) for source in sources]


def _matgas(sources: list[Source], tables: list["Table"], options: ReaderOptions) -> list[_Named]:
    from certgas.formats.matgas import read_matgas

    if options.max_ratio is not None and not tables:
        warn("--max-ratio has no effect on a matgas file, whose compressors have their own ratios.")
    if not any(table.role == "nominations" for table in tables):
        return [(s.parts, partial(_read_matgas_with, s, tables, options)) for s in sources]
    network, _ = read_matgas(_only(sources, "matgas file"), options, own_nomination=False)
    sentence = "The table of nominations replaces the receipts and deliveries of the matgas file."
    network = replace(network, assumptions=(*network.assumptions, sentence))
    return _columns(tables, _extended(network, tables, options))


def _read_matgas_with(source: Source, tables: list["Table"], options: ReaderOptions) -> Scenario:
    from certgas.formats.matgas import read_matgas

    network, nomination = read_matgas(source, options)
    return _extended(network, tables, options), nomination


def _pandapipes(
    sources: list[Source], tables: list["Table"], options: ReaderOptions
) -> list[_Named]:
    from certgas.formats.pandapipes import read_net

    if options.max_ratio is not None and not tables and "pump" not in options.relax:
        warn("--max-ratio has no effect on pandapipes' compressors, which have their own ratios.")
    if not any(table.role == "nominations" for table in tables):
        return [(source.parts, read_net(source, tables, options).scenario) for source in sources]
    net = read_net(_only(sources, "network of pandapipes"), tables, options)
    return [(parts, partial(net.scenario, read)) for parts, read in _columns(tables, net.network)]


def _only(sources: list[Source], what: str) -> Source:
    if len(sources) > 1:
        raise InputError(
            f"{listing(source.path for source in sources)}: a table of nominations goes with one "
            f"{what}. Give only one."
        )
    return sources[0]


def _gaslib(
    files: dict[str, list[Source]], tables: list["Table"], options: ReaderOptions
) -> list[_Named]:
    from certgas.formats import gaslib

    network = gaslib.read_net(files["net"][0], options, files.get("cs", ()))
    if "cdf" in files:
        network = gaslib.with_decisions(network, files["cdf"])
    network = _extended(network, tables, options)
    if options.flow_unit is not None:
        find_unit("flow", options.flow_unit, network.gas, "--flow-unit")
    cases: list[_Named] = [
        (source.parts, partial(gaslib.read_scn, source, network, options))
        for source in files.get("scn", ())
    ]
    cases += _columns(tables, network)
    return cases or [(files["net"][0].parts, partial(gaslib.default_nomination, network))]


def _from_tables(
    tables: list["Table"], options: ReaderOptions, needs_nomination: bool
) -> list[_Named]:
    from certgas.formats.tables import completed, read_network

    network = zoned(read_network(completed(tables, {}, options), options), options)
    if cases := _columns(tables, network):
        return cases
    paths = listing(dict.fromkeys(table.source.path for table in tables))
    message = f"{paths}: there is no nomination. Add a `nominations` table with rows."
    if needs_nomination:
        raise InputError(message)
    warn(message)
    return [(("none",), lambda: (network, Nomination(tables[0].source, paths, {})))]


def _extended(network: Network, tables: list["Table"], options: ReaderOptions) -> Network:
    """The network with what the tables add to it, and with its pressure zones."""
    if tables:
        from certgas.formats.tables import completed, extended

        network = extended(network, completed(tables, network.junctions, options), options)
    return zoned(network, options)


def _columns(tables: list["Table"], network: Network) -> list[_Named]:
    cases: list[_Named] = []
    for table in (table for table in tables if table.role == "nominations"):
        from certgas.formats.tables import nomination_columns

        parts = table.source.parts + ((table.name,) if table.source.format == "xlsx" else ())
        try:
            cases += [((*parts, name), case) for name, case in nomination_columns(table, network)]
        except InputError as error:
            # A table of years would not find the nominations, and be blamed for that.
            if any(other.role == "years" for other in tables):
                raise
            # This stands for the table's nominations, so that a batch goes on with the others.
            cases.append((parts, partial(refuse, str(error))))
    return cases


def _by_name(cases: list[_Named]) -> dict[str, Case]:
    """Name each case by the shortest end of its path that tells it from the others."""
    names = [parts[-1] for parts, _ in cases]
    for length in range(2, max(len(parts) for parts, _ in cases) + 1):
        uses = Counter(names)
        names = [
            "/".join(parts[-length:]) if uses[name] > 1 else name
            for name, (parts, _) in zip(names, cases, strict=True)
        ]
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"{name}: there are two nominations of this name. Rename one.")
    return {name: case for name, (_, case) in zip(names, cases, strict=True)}
