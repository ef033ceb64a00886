"""Writes proofs and reads them back. No other package imports the checker.

To write, the search keeps a `journal` at each tree node, the `recorder` turns journals into
`steps`, `lemmas` joins the subproblems' trees, and the `writer` stores the file. To read, `reading`
gives the checker's verdict, and `trace` follows the checker step by step, for `causes` and
`extract`.
"""
