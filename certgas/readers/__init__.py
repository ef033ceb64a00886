"""From users' files to the instance: JSON instances, matgas, GasLib XML and tables."""

from certgas.readers.instance_file import instance_from_json
from certgas.readers.loading import Batch, load, load_batch
from certgas.readers.options import RELAXABLE
from certgas.readers.sources import input_files

__all__ = ["RELAXABLE", "Batch", "input_files", "instance_from_json", "load", "load_batch"]
