#!/bin/sh
# Examines the compiled proof. `make audit` runs this.
set -eu
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
fail() { echo "audit: $*" >&2; exit 1; }
coq() { coqc -q -noglob -R theories Certgas "$@"; }

echo "The theorem and its axioms are those of assumptions.txt."
cat >"$scratch/Shown.v" <<'END'
From Certgas Require Soundness.
Check Soundness.soundness : Statement.sound Reading.about Checker.verify.
Print Assumptions Soundness.soundness.
END
coq "$scratch/Shown.v" | sed -n '/^Axioms:/,$p' | grep -o '^[^ ][^ ]*' | LC_ALL=C sort |
    diff assumptions.txt - || fail "the assumptions have changed"
! grep -rnE --include='*.v' 'Admitted|admit\b|Axiom|Parameter|Conjecture|Unset|bypass_check' theories ||
    fail "a theory assumes something, or switches a check off"

# A change must leave the definitions well typed, so that it is a proof that fails.
grep -v '^#' weakened.txt | while IFS='|' read -r file what change; do
    echo "No proof goes through if $what."
    sed "$change" "theories/$file" >"$scratch/Weak.v"
    ! cmp -s "theories/$file" "$scratch/Weak.v" || fail "the change does not apply to $file"
    ! coq "$scratch/Weak.v" >"$scratch/log" 2>&1 || fail "the weakened $file is proved"
    line=$(sed -n 's/^File .*, line \([0-9]*\),.*/\1/p' "$scratch/log" | tail -n 1)
    head -n "$line" "$scratch/Weak.v" | grep -E '^(Proof|Qed|Definition|Fixpoint|Lemma|Theorem)' |
        tail -n 1 | grep -q '^Proof' || fail "the weakened $file fails outside a proof"
done

echo "Coq's separate checker accepts the proofs, and the standard library under them."
coqchk -silent -R theories Certgas Certgas.Examples
