"""From users' files to a network: GasLib, matgas, pandapipes, tables, and instances in JSON."""
