"""Running a study to its end, from wherever its checkpoint left off."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from lifedist._studies.checkpoint import record, resume
from lifedist._studies.plan import Batch, Plan, batches
from lifedist._studies.replicates import Outcomes, fit_batch, joined
from lifedist._studies.runner import check_workers, run_tasks


def run_study(
    plans: Sequence[Plan],
    *,
    workers: int | None,
    client: Any,
    checkpoint: Path | None,
    release: str,
) -> dict[tuple[int, int, str], Outcomes]:
    """The replicates in order, by setting, size and estimator."""
    check_workers(workers, client)
    done = resume(checkpoint, plans, release) if checkpoint else {}
    wanted = [batch for i, plan in enumerate(plans, 1) for batch in batches(plan, i)]
    left = [batch for batch in wanted if batch not in done]
    models = dict.fromkeys(plan.dist.chain.name for plan in plans)
    label = f"{', '.join(models)}{', resumed' if done else ''}"
    tasks = [(plans[batch.setting - 1], batch) for batch in left]
    with closing(run_tasks(_fit, tasks, workers=workers, client=client, progress=label)) as results:
        for index, outcomes in results:
            if checkpoint:
                record(checkpoint, left[index], outcomes)
            done[left[index]] = outcomes

    parts = defaultdict(list)
    for batch in wanted:
        parts[batch.setting, batch.n, batch.method].append(done[batch])
    return {key: joined(found) for key, found in parts.items()}


def _fit(task: tuple[Plan, Batch]) -> Outcomes:
    return fit_batch(*task)
