"""VROOM on a request that carries its matrices, so that no routing server is asked."""

import json
from pathlib import Path
from typing import Any

BEST_LEVEL = 5  # of exploration


def reply(request: Path, level: int = BEST_LEVEL) -> dict[str, Any]:
    """VROOM's own reply, from one thread. It stops by itself, and takes no seed."""
    import vroom

    document = json.loads(request.read_bytes())
    problem = vroom.Input.from_json(request)
    problem._distances = any("distances" in each for each in document.get("matrices", {}).values())
    answer: dict[str, Any] = problem.solve(exploration_level=level, nb_threads=1).to_dict()
    return answer
