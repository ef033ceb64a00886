(** The definitions are not empty: some claims are true, and some are false. *)

Require Import Soundness.
Local Open Scope string_scope.

Definition numbers (l : list string) : json := Items (map Text l).
Definition figures_of (l : list (string * string)) : json :=
  Object (map (fun '(name, x) => (name, Text x)) l).

(** The instance "loop" of SPEC §2: one pipe, and a loop that may be built. *)
Definition loop_text : json :=
  let node name s p := Object [("id", Text name); ("supply", Text s); ("pressure", numbers p)] in
  let pipe name a more :=
    Object (("id", Text name) :: ("from", Text "u") :: ("to", Text "v") :: ("alpha", Text a) ::
            ("flow", numbers ["-4"; "4"]) :: more) in
  Object [("format", Text "certgas-instance"); ("version", Integer 3);
          ("nodes", Items [node "u" "3" ["30"; "50"]; node "v" "-3" ["40"; "50"]]);
          ("switches", Items [figures_of [("id", "loop"); ("cost", "12.5")]]);
          ("arcs", Items [pipe "old" "225" []; pipe "new" "900" [("switch", Text "loop")]])].

(** The proof of SPEC §7, with a witness. *)
Definition loop_proof : list json :=
  let step name keys := Object (("step", Text name) :: keys) in
  let times row m := ("rows", Object [(row, Integer m)]) in
  let closes := ("contradiction", Boolean true) in
  [Object [("format", Text "certgas-proof"); ("version", Integer 3); ("instance", loop_text);
           ("claim", figures_of [("kind", "optimal"); ("lower_bound", "12.5")]);
           ("plan", Object [
              ("switches", figures_of [("loop", "1")]);
              ("q", figures_of [("old", "2"); ("new", "1")]);
              ("y", figures_of [("old", "0"); ("new", "0")]);
              ("p", figures_of [("u", "50"); ("v", "40")]);
              ("witness", Object [("pi", figures_of [("u", "2500"); ("v", "1600")])])])];
   step "tree" [("unit", Integer 10)];
   step "define" [("name", Text "D"); ("terms", figures_of [("pi0", "1"); ("pi1", "-1")])];
   step "branch" [("variable", Text "x0")];
   step "switched" [("arc", Integer 1); ("upper", Items [Text "q1"; Integer 0])];
   step "combine" [times "flow0" (-1)%Z; ("lower", Items [Text "q0"; Integer 30])];
   step "curve" [("link", numbers ["q0"; "D"]); closes];
   step "combine" [times "cost" 1%Z; closes]].

Definition loop : instance :=
  let pipe name a s :=
    {| arc_id := name; from := "u"; to := "v"; switched_by := s; alpha := a; quadratic := true;
       gamma := 1; beta := 0; q_min := -4; q_max := 4; y_min := Some 0%Q; y_max := Some 0%Q;
       range := []; inner := [] |} in
  {| nodes := [{| node_id := "u"; supply := 3; p_min := 30; p_max := 50 |};
               {| node_id := "v"; supply := -3; p_min := 40; p_max := 50 |}];
     switches := [{| switch_id := "loop"; cost := 125 # 10 |}];
     arcs := [pipe "old" 225%Q None; pipe "new" 900%Q (Some "loop")];
     logic := [] |}.

Definition loop_subject : subject := {| first := loop; further := []; settings := [] |}.

Example loop_is_read : about loop_proof = Some loop_subject.
Proof. now vm_compute. Qed.

Local Open Scope R_scope.

(** * A feasible point, shown from the definition alone *)

Definition with_loop : point := {|
  is_set := fun _ => true;
  flow := fun a => if (a =? "old")%string then 2 else 1;
  pressure := fun n => if (n =? "u")%string then 50 else 40 |}.

Example loop_is_feasible : feasible loop with_loop.
Proof.
  split; [easy|..]; intros ? [<-|[<-|[]]]; try (cbn; real; lra).
  all: unfold runs, loss, potential; cbn; real; (split; [lra|]); (split; [|easy]).
  all: exists 0; rewrite Rabs_pos_eq; lra.
Qed.

(** * False claims *)

Example loop_is_not_infeasible : ~ is_true_of loop_subject Infeasible.
Proof. intro H. exact (H _ loop_is_feasible). Qed.

Example loop_needs_less_than_13 : ~ is_true_of loop_subject (Bounded 13 None).
Proof.
  intros [_ H]. specialize (H _ loop_is_feasible). cbn in H. rewrite !fraction_real in H. lra.
Qed.

(** So the theorem is not true of every checker. *)
Example accepting_everything_is_unsound : ~ sound about (fun _ => Some Infeasible).
Proof.
  intro H. destruct (H loop_proof _ eq_refl) as (S & About & Claim).
  rewrite loop_is_read in About. injection About as <-. exact (loop_is_not_infeasible Claim).
Qed.

(** * A true claim, by running the checker inside Coq *)

Example loop_is_optimal :
  is_true_of loop_subject (Optimal {| built := ["loop"]; price := 125 # 10; design := [] |}).
Proof.
  edestruct (soundness loop_proof) as (S & About & Claim); [vm_compute; reflexivity|].
  rewrite loop_is_read in About. now injection About as <-.
Qed.

(** * A range

    As in "sold" of SPEC §9.4, but up to 6 leave at v, and the pipe carries at most 5. *)
Definition oversold : instance :=
  let node name low high := {| node_id := name; supply := 0; p_min := low; p_max := high |} in
  let arc name u v a b low high :=
    {| arc_id := name; from := u; to := v; switched_by := None; alpha := a; quadratic := true;
       gamma := 1; beta := b; q_min := low; q_max := high; y_min := None; y_max := None;
       range := []; inner := [] |} in
  {| nodes := [node "u" 9 10; node "v" 9 11; node "hub" 1 1]; switches := []; logic := [];
     arcs := [arc "pipe" "u" "v" 1 0 (-5) 5; arc "in" "hub" "u" 0 1 0 6;
              arc "out" "hub" "v" 0 1 (-6) (-1)] |}%Q.

(** One member that fails is enough: no plan works. *)
Example no_plan_serves_it P :
  ~ works {| first := loop; further := [(oversold, ["out"])]; settings := [] |} P.
Proof.
  intros (x & _ & _ & _ & Served).
  destruct (Served oversold ["out"] (fun _ => -6)) as (_ & pt & [F _] & Flows & _); [now left | |].
  - split.
    + intros a [<-|[<-|[<-|[]]]] [E|[]]; try easy. cbn. real. lra.
    + intros hub _ _ Alone.
      destruct (Alone _ (or_intror (or_introl eq_refl))) as [_ Entry].
      destruct (Alone _ (or_intror (or_intror (or_introl eq_refl)))) as [_ Exit].
      now destruct (proj1 Entry (proj2 Exit (or_introl eq_refl))).
  - pose proof (flow_is_conserved _ _ F _ (or_intror (or_introl eq_refl))) as AtV.
    destruct (arcs_hold _ _ F _ (or_introl eq_refl)) as [Pipe _].
    specialize (Flows "out" (or_introl eq_refl)). cbn in AtV, Pipe. real. lra.
Qed.

(** * A weakened rule

    Let [combine] close a node when the least value of its sum only reaches the right side, and
    need not exceed it. Then the lemma [follows_ok] is false, and not just hard to prove. The
    script [audit] weakens more rules, and sees their proofs fail. *)
Example a_margin_of_zero_is_unsound :
  ~ forall z b a (most least : Q), inside z b -> eval z a <= most ->
      minimum b a = Ok least -> (most <=? least)%Q = true -> meets z absurd_goal.
Proof.
  intro Weak. apply (not_absurd (fun _ => 0)).
  apply (Weak _ (box_of [("z", (0, 1))%Q]) [("z", 1%Q)] 0%Q 0%Q); [| |now vm_compute..].
  - apply box_of_ok. intros e [<-|[]]. apply within_pair; real; lra.
  - evaluate. lra.
Qed.
