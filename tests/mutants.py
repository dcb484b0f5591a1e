"""Break one formula at a time, in a copy of the library, and see that a test fails."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]

# For each module: the tests to run, and the changes to try, as (right, wrong).
MUTANTS = {
    "_riccati": ("equilibrium", [
        ("p_in @ game.A.T @ p_out", "p_in @ game.A @ p_out"),
        ("Q - Q @ Gamma", "Q - Gamma @ Q"),
        ("-Q_I @ s - Q @ eta", "-Q_I @ s + Q @ eta"),
    ]),
    "_flows": ("equilibrium identification signals", [
        ("(self.P0 - self.P1) @ z + self.G", "(self.P0.mT - self.P1) @ z + self.G"),
        ("(self.P0 - self.P1) @ self.Psi_1", "self.Psi_1 @ (self.P0 - self.P1)"),
        ("(F @ self.gain0 - C) @ self.Psi_1", "(F @ self.gain0 - C.T) @ self.Psi_1"),
        ("- game.Q @ game.Gamma", "- game.Gamma @ game.Q"),
        ("-game.Q_bar @ game.Gamma_bar", "game.Q_bar @ game.Gamma_bar"),
    ]),
    "_cost": ("equilibrium", [("x - Gamma @ z", "x - Gamma.T @ z"), ("root(Q).T @", "root(Q) @")]),
    "_transitions": ("equilibrium", [("Psi @ out[k] @ Psi.T", "Psi.T @ out[k] @ Psi")]),
    "trajectory": ("propagation", [
        ("x @ self.spread @ x.mT", "-x @ self.spread @ x.mT"),
        ("-flows.gain1 @ x - K_g", "-flows.gain1 @ x + K_g"),
    ]),
    "equilibrium": ("propagation", [
        ("self.M_z - self.M_x1", "self.M_z + self.M_x1"),
        ("E - crowd.E_bar", "E + crowd.E_bar"),
    ]),
    "optimality": ("optimality", [
        ("game.Q @ game.Gamma @ z", "game.Gamma @ game.Q @ z"),
        ("L = frame.loop(game.A, gain1 - gain)", "L = frame.loop(game.A, gain1 + gain)"),
    ]),
    "propagation": ("propagation", [
        ("mean.z - own.x", "mean.z - own.x.mT"),
        ("mean.u_bar - u", "mean.u_bar + u"),
    ]),
    "finite_population": ("finite_population", [
        ("M @ Sigma @ M.mT", "M.mT @ Sigma @ M"),
        ("steps.Psi[k] @ noise", "noise @ steps.Psi[k]"),
        ("flows.noise_covariance(flows.L_z, t)", "flows.noise_covariance(flows.L_x, t)"),
    ]),
    "_stepping": ("simulation", [
        ("together - own", "together + own"),
        ("np.eye(game.n) + hL", "np.eye(game.n) + hL.mT"),
    ]),
    "simulation": ("simulation propagation", [
        ("root(Sigma) @ rng", "root(Sigma).T @ rng"),
        ("crowd.z0 + E.T", "crowd.z0 - E.T"),
    ]),
    "identification": ("identification", [
        ("(flows.Psi_x) @ w[0]", "(flows.Psi_x).mT @ w[0]"),
        ("game.C @ predicted.z", "game.C.T @ predicted.z"),
        ("predicted + J @ errors", "predicted - J @ errors"),
        ("C @ M_z[k] - FK @ costate", "C @ M_z[k] + FK @ costate"),
        ("A.T @ p[k]", "A @ p[k]"),
        ("P1[k] @ A - A.T @ P1[k]", "A @ P1[k] - P1[k] @ A.T"),
    ]),
    "revision": ("revision", [
        ("flows.Psi_1 @ whole.at(flows.first, whole.public.z)",
         "whole.at(flows.first, whole.public.z) @ flows.Psi_1"),
        ("flows.Psi_x @ whole", "flows.Psi_x.mT @ whole"),
        ("A.ell - r.ell", "A.ell + r.ell"),
    ]),
    "signals": ("signals", [
        ("[[oracle.spread, cross], [cross.T,", "[[oracle.spread, -cross], [-cross.T,"),
        ("flows.Psi_z @ difference", "flows.Psi_z.mT @ difference"),
        ("(own - e_bar).T", "(own + e_bar).T"),
    ]),
    "_regression": ("estimation", [
        ("w[1:] - steps.Psi @ w[:-1]", "w[1:] - steps.Psi.mT @ w[:-1]"),
        ("join(Psi @ S, kick)", "join(S @ Psi, kick)"),
        ("mean + update[p:, :p]", "mean - update[p:, :p]"),
    ]),
    "estimation": ("estimation", [
        ("np.linalg.cholesky(diffusion)", "np.linalg.cholesky(diffusion).T"),
        ("N) - z0_i).T", "N) + z0_i).T"),
    ]),
    "closed_loop": ("closed_loop", [
        ("flows.H[-1] @ spread @ (J @ spread).T", "J @ spread @ (flows.H[-1] @ spread).T"),
        ("cross += flows.private.x[-1]", "cross -= flows.private.x[-1]"),
        ("np.tile(crowd.E_bar, 2) - prior.mean", "np.tile(crowd.E_bar, 2) + prior.mean"),
    ]),
}  # fmt: skip


def status(folder, tests):
    files = [f"tests/test_{name}.py" for name in tests]
    command = [sys.executable, "-B", "-m", "pytest", "-x", "-q", *files]
    return subprocess.run(command, cwd=folder, capture_output=True).returncode


def main():
    caught = []
    with tempfile.TemporaryDirectory() as folder:
        for name in ("lqmfg_lib", "tests"):
            shutil.copytree(ROOT / name, Path(folder, name), ignore=shutil.ignore_patterns("*.pyc"))
        shutil.copy(ROOT / "pyproject.toml", folder)
        if status(folder, sorted({t for tests, _ in MUTANTS.values() for t in tests.split()})):
            sys.exit("The tests fail before anything is broken.")
        for module, (tests, changes) in MUTANTS.items():
            path = Path(folder, "lqmfg_lib", f"{module}.py")
            source = path.read_text(encoding="utf-8")
            for right, wrong in changes:
                if right not in source:
                    sys.exit(f"{module}.py no longer holds {right!r}. Update this list.")
                path.write_text(source.replace(right, wrong, 1), encoding="utf-8")
                caught.append(status(folder, tests.split()) == 1)
                print("caught  " if caught[-1] else "SURVIVED", f"{module}: {wrong}", flush=True)
            path.write_text(source, encoding="utf-8")
    print(f"{sum(caught)} of {len(caught)} caught")
    sys.exit(not all(caught))


if __name__ == "__main__":
    main()
