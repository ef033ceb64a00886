"""Networks that pandapipes has saved as JSON. They are read as data, without pandapipes."""

from certgas.formats.pandapipes.net import Net, read_net

__all__ = ["Net", "read_net"]
