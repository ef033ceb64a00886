import os, types
T = types.SimpleNamespace(prop_rounds=4, prop_gain=0.05, keep_slack=0, rc_gain=0.2, rounds=2, tol=1e-3, passes=3,
  cut_every=3, strong=6, reliable=1, dirs=1, verbose=0, cutoff=0, heur=1, comp=1, need=1, node_obbt=0, obbt_gain=0.02, root_rounds=20, pass_gain=0.05, dsign=0, dirw=1.0, a=0, b=0, c=0)
for kv in os.environ.get("T", "").split():
    k, v = kv.split("="); setattr(T, k, eval(v))
