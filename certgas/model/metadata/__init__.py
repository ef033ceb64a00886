"""Typed records for an instance's notes: names, units, physical data and assumptions.

No proof rests on the notes. This package alone knows the keys under which they are stored.
"""
