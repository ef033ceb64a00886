"""Units, gases, friction, power and machine maps: formulas that know no file and no solver."""
