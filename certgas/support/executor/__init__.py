"""Running tasks on workers: one interface, with local processes and Dask as its back ends."""
