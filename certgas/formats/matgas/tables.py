"""The tables of a matgas file, as rows with named columns."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from certgas.formats.matgas.syntax import Matrix
from certgas.model.instance import OpenInterval
from certgas.network.validation import ordered
from certgas.options.readers import ReaderOptions
from certgas.options.relaxable import means_height
from certgas.support import decimals
from certgas.support.errors import InputError, assume
from certgas.support.pacing import paced
from certgas.support.rationals import ONE
from certgas.support.wording import listing, plain, quoted, suggestion

_ENDS = "id fr_junction to_junction"
_PIPE = f"{_ENDS} diameter length friction_factor p_min p_max status"
_PIPE_MORE = "is_bidirectional pipeline_name num_spatial_discretization_points"
_COMPRESSOR = (
    f"{_ENDS} c_ratio_min c_ratio_max power_max flow_min flow_max inlet_p_min inlet_p_max "
    "outlet_p_min outlet_p_max status"
)
_COMPRESSOR_MORE = (
    "operating_cost directionality compressor_station_name pipeline_name total_installed_power "
    "num_compressor_units compressor_type design_suction_pressure design_discharge_pressure "
    "max_compressed_volume design_fuel_required design_electric_power_required "
    "num_units_for_peak_service peak_year"
)
_WITHDRAWAL = (
    "id junction_id withdrawal_min withdrawal_max withdrawal_nominal is_dispatchable status"
)
_CONTRACT = (
    "name company_name daily_scheduled_flow design_capacity operating_capacity is_firm edi_id"
)

# By table, the columns that a row must have and those that may follow, in GasModels.jl's order.
_COLUMNS = {
    "junction": ("id p_min p_max p_nominal junction_type status", "pipeline_name edi_id lat lon"),
    "pipe": (_PIPE, _PIPE_MORE),
    "short_pipe": (f"{_ENDS} status", "is_bidirectional pipeline_name"),
    "resistor": (f"{_ENDS} drag diameter status", "is_bidirectional pipeline_name"),
    "loss_resistor": (f"{_ENDS} p_loss status", "is_bidirectional pipeline_name"),
    "valve": (f"{_ENDS} status", "flow_coefficient pipeline_name"),
    "regulator": (
        f"{_ENDS} reduction_factor_min reduction_factor_max flow_min flow_max status",
        "directionality discharge_coefficient design_flow_rate design_inlet_pressure "
        "design_outlet_pressure pipeline_name",
    ),
    "compressor": (_COMPRESSOR, _COMPRESSOR_MORE),
    "ne_pipe": (f"{_PIPE} construction_cost", _PIPE_MORE),
    "ne_compressor": (f"{_COMPRESSOR} construction_cost", _COMPRESSOR_MORE),
    "receipt": (
        "id junction_id injection_min injection_max injection_nominal is_dispatchable status",
        f"offer_price {_CONTRACT}",
    ),
    "delivery": (_WITHDRAWAL, f"bid_price {_CONTRACT}"),
    "transfer": (
        _WITHDRAWAL,
        "bid_price offer_price exchange_point_name pipeline_name other_pipeline_name "
        "design_pressure meter_capacity daily_scheduled_flow",
    ),
    "storage": (
        "id junction_id",
        "well_diameter well_depth well_friction_factor reservoir_p_max base_gas_capacity "
        "total_field_capacity initial_field_capacity_percent reduction_factor_max c_ratio_max "
        "status flow_injection_rate_min flow_injection_rate_max flow_withdrawal_rate_min "
        "flow_withdrawal_rate_max name owner_name storage_type daily_withdrawal_max "
        "seasonal_withdrawal_max edi_id",
    ),
}
_ARC_EXTRAS = ("flow_direction", "is_bidirectional", "flow_min", "flow_max")
_OLD_TABLES = ("producer", "consumer")
_OLD_NAMES = {"f_junction": "fr_junction", "t_junction": "to_junction"}


@dataclass
class MatgasRow:
    table: str
    place: str
    cells: dict[str, str]

    @property
    def where(self) -> str:
        return f"{self.place}: {self.table} {self.name('id')}"

    @property
    def is_active(self) -> bool:
        return self.choice("status", (0, 1), default=1) == 1

    def text(self, column: str) -> str:
        if column not in self.cells:
            raise InputError(f"{self.place}: {self.table} has no column {column}. Add it.")
        return self.cells[column]

    def name(self, column: str) -> str:
        """The id in a cell. MATLAB takes 7, 07 and 7.0 for the same one."""
        text = self.text(column)
        whole, _, places = text.partition(".")
        if whole.isdecimal() and not places.strip("0"):
            return whole.lstrip("0") or "0"
        if not text:
            raise InputError(f"{self.place}: {column} is empty. Fill it in.")
        return plain(text)

    def number(self, column: str, unit: Fraction = ONE) -> Fraction:
        value = decimals.number(self.text(column), f"{self.place}: {column}")
        return value if unit is ONE else value * unit

    def limit(self, column: str, unit: Fraction = ONE) -> Fraction | None:
        if column not in self.cells:
            return None
        upper = column.endswith("max")
        value = decimals.limit(self.cells[column], f"{self.place}: {column}", upper=upper)
        return None if value is None else value * unit

    def range(self, stem: str, unit: Fraction = ONE, unit_name: str = "") -> OpenInterval:
        low, high = self.limit(f"{stem}_min", unit), self.limit(f"{stem}_max", unit)
        return ordered(low, high, f"{self.where}, {stem}_min and {stem}_max", unit_name)

    def choice(self, column: str, choices: tuple[int, ...], default: int) -> int:
        text = self.cells.get(column)
        if text is None:
            return default
        plain = {"0": 0, "1": 1, "false": 0, "true": 1}.get(text.lower())
        value = self.number(column) if plain is None else plain
        if value not in choices:
            raise InputError(
                f"{self.place}: {column} is {quoted(text)}, and must be one of "
                f"{', '.join(map(str, choices))}. Check that no column is missing or extra."
            )
        return int(value)


def read_tables(
    matrices: Mapping[str, Matrix], path: str, options: ReaderOptions
) -> tuple[dict[str, list[MatgasRow]], list[str]]:
    """The rows of every standard table, and a sentence for each thing that is not read."""
    if old := [name for name in _OLD_TABLES if name in matrices and matrices[name].rows]:
        raise InputError(
            f"{path}, line {matrices[old[0]].line}: mgc.{old[0]} belongs to the old layout of "
            "matgas (baseP, producer, consumer), whose columns have another order. It is not read: "
            "rewrite the file with mgc.receipt and mgc.delivery, or as tables."
        )
    if options.reading.other_heights:
        matrices = {name: _with_elevation(name, matrix) for name, matrix in matrices.items()}
    tables = {t: _rows(t, matrices[t], path) if t in matrices else [] for t in _COLUMNS}
    ignored = []
    for name, matrix in matrices.items():
        table, place = name.removesuffix("_data"), f"{path}, line {matrix.line}"
        if table not in tables and options.reading.as_gasmodels:
            table = next((known for known in tables if name.startswith(f"{known}_")), table)
        if not matrix.rows or name == "sources":
            continue
        if table not in tables:
            _refuse_if_structural(name, matrix, place)
            ignored.append((place, f"The table mgc.{name} is not known, and is ignored."))
            continue
        if name != table:
            _extend(tables[table], name, matrix, path)
        unknown = [column for column in _named(matrix) if column not in _known_columns(table)]
        if matrix.columns is None:
            standard = len(" ".join(_COLUMNS[table]).split())
            unknown = [f"number {i + 1}" for i in range(standard, len(matrix.rows[0][1]))]
        places = {c: f"{place}: column {quoted(c)} of mgc.{name}" for c in unknown}
        options.refuse_limits(places)
        if not any("elevation" in _named(each) for each in matrices.values()):
            options.refuse_heights(places)
        if unknown:
            ignored.append((place, f"Columns of mgc.{name} that are ignored: {listing(unknown)}."))
    return tables, [assume(place, sentence) for place, sentence in ignored]


def _with_elevation(name: str, matrix: Matrix) -> Matrix:
    """The matrix, with a junction's only column of heights called as GasModels.jl calls it."""
    heights = [column for column in matrix.columns or () if means_height(column)]
    if not name.startswith("junction") or len(heights) != 1 or not heights[0].isalpha():
        return matrix
    columns = ["elevation" if column in heights else column for column in matrix.columns or ()]
    return replace(matrix, columns=columns)


def _named(matrix: Matrix) -> list[str]:
    return [_OLD_NAMES.get(column, column) for column in matrix.columns or ()]


def _known_columns(table: str) -> list[str]:
    columns = " ".join(_COLUMNS[table]).split()
    if table == "junction":
        return [*columns, "elevation"]
    return [*columns, *_ARC_EXTRAS] if "fr_junction" in columns else columns


def _rows(table: str, matrix: Matrix, path: str) -> list[MatgasRow]:
    required, further = (names.split() for names in _COLUMNS[table])
    columns = _named(matrix) or required + further
    if twice := [column for column in columns if columns.count(column) > 1]:
        raise InputError(
            f"{path}, line {matrix.line}: the column {quoted(twice[0])} of mgc.{table} is named "
            "twice. Correct its `%column_names%` line."
        )
    rows: dict[str, MatgasRow] = {}
    for line, values in paced(matrix.rows):
        place = f"{path}, line {line}"
        if matrix.columns is None and len(values) < len(required):
            raise InputError(
                f"{place}: a row of mgc.{table} has {len(values)} values and needs "
                f"{len(required)}: {' '.join(required)}. Add what is missing."
            )
        _require_width(values, len(matrix.columns or matrix.rows[0][1]), table, place)
        row = MatgasRow(table, place, dict(zip(columns, values, strict=False)))
        if (first := rows.setdefault(row.name("id"), row)) is not row:
            raise InputError(f"{row.where} is already defined at {first.place}. Change one id.")
    return list(rows.values())


def _require_width(values: list[str], width: int, table: str, place: str) -> None:
    """A row of another length has lost or gained a value, which shifts all that follow."""
    if len(values) != width:
        raise InputError(
            f"{place}: this row of mgc.{table} has {len(values)} values where {width} are expected."
            " Look for a missing or extra value, or a decimal comma."
        )


def _extend(rows: list[MatgasRow], name: str, matrix: Matrix, path: str) -> None:
    place, columns = f"{path}, line {matrix.line}", _named(matrix)
    if not columns:
        raise InputError(f"{place}: mgc.{name} needs a `%column_names%` line above it. Add one.")
    if len(rows) != len(matrix.rows):
        raise InputError(
            f"{place}: mgc.{name} has {len(matrix.rows)} rows, and the table that it extends has "
            f"{len(rows)}. Give one row for each."
        )
    for row, (line, values) in zip(rows, matrix.rows, strict=True):
        _require_width(values, len(columns), name, f"{path}, line {line}")
        for column, value in zip(columns, values, strict=True):
            if row.cells.setdefault(column, value) != value:
                raise InputError(
                    f"{path}, line {line}: {quoted(column)} has another value at {row.place}. "
                    "Give it once."
                )


def _refuse_if_structural(name: str, matrix: Matrix, place: str) -> None:
    """An unknown table may be skipped only if its columns show that it is no network part."""
    hint = suggestion(name.lower(), [*_COLUMNS, *(f"{table}_data" for table in _COLUMNS)])
    if hint or matrix.columns is None or any("junction" in c for c in matrix.columns):
        raise InputError(
            f"{place}: the table mgc.{name} is not known, and may be part of the network."
            f"{hint or ' Rename it to a standard table, or remove it.'}"
        )
