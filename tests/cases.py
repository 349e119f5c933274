"""Inputs with known answers. The claims are model-labelled; the values come from oracles and exact arithmetic."""

import json
from pathlib import Path

ROOT = Path(__file__).parent.parent


def cases(name):
    return [json.loads(line) for line in (ROOT / "tests/data" / name).read_text(encoding="utf-8").splitlines()]
