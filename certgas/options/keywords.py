"""Functions that take options as ``**keywords: Unpack[SomeKeywords]``.

That annotation alone says which options a function, and so its command, offers.
"""

import inspect
from collections.abc import Callable
from functools import wraps
from types import NoneType
from typing import ParamSpec, TypeVar, get_args

from certgas.options.option import Option, OptionRecord
from certgas.options.question import DesignSource
from certgas.options.study import StudyOptions

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")


def _records(keywords: type) -> dict[str, type[OptionRecord]]:
    """For each option that `keywords` names, the record that declares it."""
    records: list[type[OptionRecord]] = [StudyOptions]
    named = keywords.__annotations__
    # The commands that only read a proof start sooner without the records of a search.
    if named.keys() - StudyOptions.declared().keys():
        from certgas.options.run_limits import RunLimits
        from certgas.options.solver import SolverOptions

        records += DesignSource, SolverOptions, RunLimits
    return {name: record for record in records for name in record.declared() if name in named}


def options_in(keywords: type) -> dict[str, Option]:
    """The options that a TypedDict of keywords names, in the order of their declaration."""
    return {name: record.declared()[name] for name, record in _records(keywords).items()}


def takes_options(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
    """Show each option in the function's signature and help, and refuse any other keyword."""
    signature = inspect.signature(function)
    *own, rest = signature.parameters.values()
    (keywords,) = get_args(rest.annotation)
    for name, record in _records(keywords).items():
        kind = keywords.__annotations__[name]
        default = None if NoneType in get_args(kind) else getattr(record, name)
        own.append(inspect.Parameter(name, rest.KEYWORD_ONLY, default=default, annotation=kind))
    signature = signature.replace(parameters=own)

    @wraps(function)
    def checked(*arguments: _Parameters.args, **named: _Parameters.kwargs) -> _Result:
        for name in sorted(named.keys() - signature.parameters.keys()):
            raise TypeError(f"{function.__name__}() got an unexpected keyword argument {name!r}")
        return function(*arguments, **named)

    listed = (f"    {name}: {option.help}" for name, option in options_in(keywords).items())
    checked.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Options:", *listed])
    vars(checked)["__signature__"] = signature
    return checked
