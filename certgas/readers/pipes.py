"""A pipe from its dimensions, the same in every format."""

from collections.abc import Mapping
from fractions import Fraction

from certgas.readers.messages import warn
from certgas.readers.network import Junction, not_negative, positive
from certgas.readers.physics import NO_LOSS, Gas, Law, pipe_law


def pipe(
    gas: Gas, size: Mapping[str, Fraction], ends: tuple[Junction, Junction], where: str
) -> tuple[str, Law]:
    """The kind and law of a pipe. `size` holds length, diameter, and friction or roughness."""
    if not not_negative(size["length"], f"{where}: the length"):
        warn(f"{where} has length 0, and is read as a short pipe, which loses no pressure.")
        return "short_pipe", NO_LOSS
    for name, value in size.items():
        positive(value, f"{where}: the {name}")
    return "pipe", pipe_law(gas, size, (ends[0].height, ends[1].height), where)
