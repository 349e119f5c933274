"""Fits the points of the clues to manuscripts of your choice, and prints those that would change.

python -m tests.bench.points [--plant N] [--slips FILE:LINE ...] -- FILE ...

Edits planted in upheld links, and the slips that you name, count as slips. Every other failing link counts as right.
The model is logistic, and is drawn towards the present points, whose signs it keeps.
"""

import argparse
from pathlib import Path
from unittest import mock

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

import verify
from derive.manuscripts.contexts import contexts
from derive.manuscripts.projects import documents
from tests.bench.manuscripts import planted
from verify.auditing.manuscripts import evidence
from verify.auditing.manuscripts.points import POINTS, SLIP_AT
from verify.auditing.manuscripts.referee import rulings

PRIOR = np.array(list(POINTS.values()), dtype=float)
SPREAD, RIGHT_WEIGHT, REAL_WEIGHT = 1, 4, 3


def accounts(context):
    """For each failing equation, by the position of its sign: a row of clues for each account of its failure."""
    found = {}

    def record(case, standing):
        for suspicion in evidence.suspicions(case, standing):
            found.setdefault(case.sign.position, []).append([float(suspicion.clues.get(clue, 0)) for clue in POINTS])

    with mock.patch.object(evidence, "_equation", record):
        rulings(context)
    return {position: np.array(rows) for position, rows in found.items()}


def examples(arguments):
    """Each link's accounts, with its weight, which is negative if it is right."""
    for context in (c for path in arguments.files for document in documents(path) for c in contexts(document)):
        for position, rows in accounts(context).items():
            real = str(context.formula.place_of(position)).endswith(tuple(arguments.slips))
            yield rows, REAL_WEIGHT if real else -RIGHT_WEIGHT
    for context, position in planted(verify.audit(*arguments.files), arguments.plant):
        if (rows := accounts(context).get(position)) is not None:
            yield rows, 1


def loss(points, links):
    """A link scores as its best account. Two points are one unit of log odds, and some slips leave no clue."""
    total, slope = ((points - PRIOR) ** 2).sum() / (2 * SPREAD**2), (points - PRIOR) / SPREAD**2
    for rows, weight in links:
        best, unseen = rows[np.argmax(rows @ points)], 0.05 if weight > 0 else 0.001
        share = expit(np.sign(weight) * (best @ points) / 2)
        chance = unseen + (1 - unseen) * share
        total -= abs(weight) * np.log(chance)
        slope = slope - weight * (1 - unseen) * share * (1 - share) / chance * best / 2
    return total, slope


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--plant", type=int, default=100)
    parser.add_argument("--slips", nargs="*", default=[])
    links = list(examples(parser.parse_args()))
    bounds = [(0, None) if points > 0 else (None, 0) for points in PRIOR]
    fitted = minimize(loss, PRIOR, args=(links,), jac=True, method="L-BFGS-B", bounds=bounds).x.round()
    print({clue: int(new) for clue, new in zip(POINTS, fitted, strict=True) if new != POINTS[clue]})
    for name, points in (("now", PRIOR), ("fitted", fitted)):
        refuted = [weight > 0 for rows, weight in links if (rows @ points).max() >= SLIP_AT]
        print(f"{name}: {sum(refuted)} slips and {len(refuted) - sum(refuted)} right links would be refuted")


if __name__ == "__main__":
    main()
