"""The physical network as planners describe it: junctions, elements, candidates and nominations."""
