"""One folder a paper: its plan, oracles, solvers and figures."""
