(** A witness, and the clusters, parts and bridges that its roles give (SPEC §3.2). *)

Require Export Figures Forest.
Local Open Scope Q_scope.

Inductive role := Driven | Joined (in_p : bool) | Held.

Record witness := {
  planned : figures;
  pis : id -> Q * Q;              (* π⁻ and π⁺ *)
  role_of : arc -> role;          (* an arc that is off counts as held, at 0 *)
  cluster : id -> id;             (* clusters and parts are named after one of their nodes *)
  part : id -> id;
  is_bridge : arc -> bool;
  moves_in_p : id -> bool;        (* by cluster *)
  root_cluster : id -> option id  (* by part *) }.

Definition drives (r : role) : bool := match r with Driven => true | _ => false end.
Definition joins (r : role) : bool := match r with Joined _ => true | _ => false end.

Definition read_role (j : json) : result role :=
  let* name := text j in
  match assoc name [("driven", Driven); ("joined", Joined false); ("joined_in_p", Joined true);
                    ("held", Held)]%string with
  | Some r => Ok r
  | None => reject "is no role"
  end.

Definition read_pi (j : json) : result (Q * Q) :=
  match j with Items _ => pair_of number number j | _ => let* pi := number j in Ok (pi, pi) end.

Definition read_witness (net : network) (f : figures) (j : json) : result witness :=
  let every := arcs (model net) in
  only ["pi"; "roles"; "roots"]%string j ;;
  let* pi := needed "pi" (by_node net read_pi) j in
  let* stated := optional "roles" (object_of read_role) [] j in
  let* roots := optional "roots" (list_of text) [] j in
  each stated (fun '(name, _) =>
    let* a := lookup "arc" name (arc_table net) in
    require is_on (x_plan f) a else ("the arc '" ++ name ++ "' has a role, but is off")) ;;
  known "node" (node_table net) (map (fun n => (n, tt)) roots) ;;
  let roles := table_of stated in
  let role_of a := if is_on (x_plan f) a then or_else Driven (seek (arc_id a) roles) else Held in
  let ids := map node_id (nodes (model net)) in
  let joined := filter (fun a => joins (role_of a)) every in
  let moving := filter (fun a => joins (role_of a) || drives (role_of a)) every in
  let clusters := forest_of ids joined in
  let parts := forest_of ids moving in
  distinct "root of the part of node" (map (component parts) roots) ;;
  let* is_bridge := bridges parts moving in
  let in_p := set_of (flat_map (fun a =>
    match role_of a with Joined true => [component clusters (from a)] | _ => [] end) joined) in
  let rooted := table_of (map (fun n => (component parts n, component clusters n)) roots) in
  if forallb (fun a => component clusters (from a) =? component clusters (to a))%string joined then
    Ok {| planned := f; pis := fun n => or_else (0, 0) (seek n pi); role_of := role_of;
          cluster := component clusters; part := component parts; is_bridge := is_bridge;
          moves_in_p := fun c => has c in_p; root_cluster := fun p => seek p rooted |}
  else refuse "the search for clusters failed".

(** All that the proof needs of these searches. *)
Record structured (every : list arc) (w : witness) : Prop := {
  off_is_held : forall a, is_on (x_plan (planned w)) a = false -> role_of w a = Held;
  clusters_connected : forall n,
    reaches (both_ways (filter (fun a => joins (role_of w a)) every)) (cluster w n) n;
  joined_within : forall a, In a every ->
    joins (role_of w a) = true -> cluster w (from a) = cluster w (to a);
  bridges_still : forall q, circulation every q ->
    (forall a, In a every -> role_of w a = Held -> q a = 0%R) ->
    forall a, In a every -> is_bridge w a = true -> q a = 0%R }.

Lemma read_witness_ok net f j : valid net ->
  ensures (read_witness net f j) (fun w => planned w = f /\ structured (arcs (model net)) w).
Proof.
  intro V. unfold read_witness. do 7 pass. use ensures_result as bridge Bridges.
  destruct forallb eqn:Within; [|easy]. split; [easy|].
  split; cbn [planned role_of cluster is_bridge].
  - now intros e ->.
  - apply component_reaches.
  - intros e E Joins. apply String.eqb_eq, (forallb_in Within). now apply filter_In.
  - intros q Circulation Support.
    refine (ensures_elim (bridges_ok _ _ _ q (arcs_distinct _ V) Circulation _) Bridges).
    intros e E. rewrite filter_In. specialize (Support e E).
    destruct (if is_on _ e then _ else _); cbn; auto.
Qed.
