"""Running a study to its end, from wherever its checkpoint left off."""

from collections import defaultdict
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from lifedist._studies.checkpoint import record, resume
from lifedist._studies.plan import Plan, batches
from lifedist._studies.replicates import Outcomes, fit_batch, joined
from lifedist._studies.runner import check_workers, run_tasks


def run_study(
    plan: Plan, *, workers: int | None, client: Any, checkpoint: Path | None, release: str
) -> dict[tuple[int, str], Outcomes]:
    """The replicates in order, by size and estimator."""
    check_workers(workers, client)
    done = resume(checkpoint, plan, release) if checkpoint else {}
    wanted = batches(plan)
    left = [batch for batch in wanted if batch not in done]
    label = f"{plan.dist.chain.name}{', resumed' if done else ''}"
    fit = partial(fit_batch, plan)
    with closing(run_tasks(fit, left, workers=workers, client=client, progress=label)) as results:
        for index, outcomes in results:
            if checkpoint:
                record(checkpoint, left[index], outcomes)
            done[left[index]] = outcomes

    parts = defaultdict(list)
    for batch in wanted:
        parts[batch.n, batch.method].append(done[batch])
    return {key: joined(found) for key, found in parts.items()}
