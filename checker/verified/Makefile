# `make` proves the theorem and builds the program. `make audit` also examines the proof.
.DELETE_ON_ERROR:
.PHONY: audit
COQ := -R theories Certgas
DRIVER := source.ml parser.ml canonical.ml verdict.ml main.ml

certgas-verified: theories/Soundness.vo extracted/checker.ml $(wildcard driver/*.ml)
	cp driver/*.ml extracted/
	cd extracted && ocamlfind ocamlopt -package zarith,zip,sha -linkpkg -inline 100 -w -a \
		limits.ml checker.mli checker.ml $(DRIVER) -o ../$@

extracted/checker.ml: driver/Extract.v theories/Checker.vo
	mkdir -p extracted
	cd extracted && coqc -q -noglob -R ../theories Certgas -o Extract.vo ../$<

audit: theories/Examples.vo
	sh audit.sh

%.vo: %.v
	coqc -q -noglob $(COQ) $<

.depend: $(wildcard theories/*.v theories/*/*.v)
	@coqdep $(COQ) $^ > $@
include .depend
