# `make` proves the theorem and builds the program. `make audit` also examines the proof.
.DELETE_ON_ERROR:
COQ := -R theories Certgas
THEORIES := $(wildcard theories/*.v theories/*/*.v)
DRIVER := $(addprefix driver/,limits.ml source.ml parser.ml canonical.ml verdict.ml main.ml)

certgas-verified: theories/Soundness.vo extracted/checker.ml $(DRIVER)
	cp $(DRIVER) extracted/
	cd extracted && ocamlfind ocamlopt -package zarith,zip,sha -linkpkg -inline 100 -w -a \
		limits.ml checker.mli checker.ml $(filter-out limits.ml,$(notdir $(DRIVER))) -o ../$@

extracted/checker.ml: driver/Extract.v theories/Checker.vo
	mkdir -p extracted
	cd extracted && coqc -q -noglob -R ../theories Certgas -o Extract.vo ../$<

%.vo: %.v
	coqc -q -noglob $(COQ) $<

.depend: $(THEORIES)
	coqdep $(COQ) $^ > $@
include .depend
