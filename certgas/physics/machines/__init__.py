"""Machine maps and drives as linear operating ranges (2.4) that enclose them from both sides.

`--against` compiles an instance again and compares it, so every platform must find the same rows.
So they are found with only what IEEE 754 defines to the last bit: +, −, ×, / and √, element by
element, and `math.fsum`. There is no `**`, `exp`, `log`, matrix product or `sum` of floats.
"""
