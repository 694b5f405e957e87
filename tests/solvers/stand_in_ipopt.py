"""Stands in for the Ipopt executable: reads an NL file, solves it with CasADi's Ipopt, and writes a SOL file."""

import sys
from pathlib import Path

if "-v" in sys.argv or "--version" in sys.argv:
    print("Ipopt 3.13.2 (stand-in), ASL(20190605)")
    sys.exit()

import casadi as ca


def typed(text):
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text.strip('"')


path = Path(sys.argv[1]).with_suffix(".nl")
options = {key: typed(text) for key, text in (word.split("=", 1) for word in sys.argv[2:] if "=" in word)}
options.pop("option_file_name", None)
problem = ca.NlpBuilder()
problem.import_nl(str(path))
solver = ca.nlpsol("nlp", "ipopt", problem, {"expand": True, "print_time": False, "ipopt": options})
answer = solver(x0=problem.x_init, lbx=problem.x_lb, ubx=problem.x_ub, lbg=problem.g_lb, ubg=problem.g_ub)
x, duals, bounds = (answer[key].full().ravel().tolist() for key in ("x", "lam_g", "lam_x"))
lines = ["Ipopt stand-in", "", "Options", 3, 1, 1, 0, len(duals), len(duals), len(x), len(x)]
lines += [*(-dual for dual in duals), *x, f"objno 0 {0 if solver.stats()['success'] else 500}"]
for name, sign in (("ipopt_zU_out", 1), ("ipopt_zL_out", -1)):
    entries = [f"{i} {-price!r}" for i, price in enumerate(bounds) if sign * price > 0]
    lines += [f"suffix 4 {len(entries)} 13 0 0", name, *entries] if entries else []
path.with_suffix(".sol").write_text("\n".join(map(str, lines)) + "\n")
