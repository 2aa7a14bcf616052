"""The file of `--cluster`: Dask workers as SLURM or PBS jobs, through dask-jobqueue."""

import shlex
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainValidator

from triphase.case.schema import validate_part
from triphase.case.schema.base import Count, Invalid, Name, Section, one_of, quantity
from triphase.case.yaml_text import read_yaml
from triphase.common.errors import InputError
from triphase.common.extras import require
from triphase.common.progress import Display
from triphase.results.files import write_text
from triphase.sweeps.local import ONE_THREAD, Outcomes
from triphase.sweeps.point import Job, Point
from triphase.sweeps.remote import run_on_scheduler

SYSTEMS = {"slurm": ("SLURMCluster", "sbatch"), "pbs": ("PBSCluster", "qsub")}
LEAST_MEMORY = 0.25  # GB for each worker; with less, Dask kills and restarts it without end
# A worker holds no data that it could spill, so a pause for memory would never end.
NO_PAUSE = {f"DASK_DISTRIBUTED__WORKER__MEMORY__{name}": "False" for name in ("PAUSE", "SPILL")}


def _word(value: Any) -> str:
    if not isinstance(value, str | int) or shlex.quote(str(value)) != str(value):
        raise Invalid("must be one plain word, since it goes into the job script.")
    return str(value)


Word = Annotated[Name, PlainValidator(_word)]
Duration = Annotated[float, quantity("s", above=0)]


class ClusterFile(Section):
    """Each job runs one worker on each of its cores."""

    system: Annotated[str, one_of(*SYSTEMS)]
    jobs: Count
    cores: Count
    memory: Annotated[float, quantity("GB", at_least=0.1, at_most=1e5)]
    walltime: Annotated[float, quantity("s", at_least=60)]
    wait: Duration = 86400.0
    queue: Word | None = None
    account: Word | None = None
    interface: Word | None = None
    host: Word | None = None
    directives: list[str] = []
    setup: list[str] = []

    def check(self) -> None:
        if self.memory < LEAST_MEMORY * self.cores:
            raise Invalid(
                f"is shared by the job's {self.cores} workers, and each needs {LEAST_MEMORY} GB "
                "just to start. Raise it, or lower `cores`.",
                "memory",
            )

    def start(self, refusals: list[str]) -> Any:
        """A scheduler in this process, with no job yet. Refused jobs leave their cause."""
        kind = getattr(require("dask_jobqueue", "cluster"), SYSTEMS[self.system][0])

        async def submit(job: Any) -> None:
            try:
                await kind.job_cls.start(job)
            except (RuntimeError, OSError) as error:  # which dask-jobqueue would only log
                refusals.append(str(error).rpartition("stderr:")[2].strip())
                await require("distributed", "cluster").deploy.ProcessInterface.start(job)

        exports = [f"export {name}={value}" for name, value in (ONE_THREAD | NO_PAUSE).items()]
        minutes, seconds = divmod(round(self.walltime), 60)
        return kind(
            job_cls=type("Job", (kind.job_cls,), {"start": submit}),
            cores=self.cores,
            processes=self.cores,
            memory=f"{self.memory} GB",
            walltime=f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}",
            queue=self.queue,
            account=self.account,
            interface=self.interface,
            job_name="triphase",
            python=shlex.quote(sys.executable),
            job_extra_directives=self.directives,
            job_script_prologue=[*self.setup, *exports],
            worker_extra_args=["--no-dashboard", *(["--host", self.host] if self.host else [])],
            scheduler_options={"dashboard": False, "dashboard_address": f"{self.host or ''}:0"}
            | ({"host": self.host} if self.host else {}),
        )


def read_cluster(path: Path) -> ClusterFile:
    """Raises `InputError`."""
    return validate_part(ClusterFile, read_yaml(path), ())


def run_on_cluster(
    job: Job, points: Iterable[Point], site: ClusterFile, shown: Display
) -> Outcomes:
    """Submit the jobs, yield outcomes as they come, and cancel the jobs."""
    refusals: list[str] = []
    try:
        cluster = site.start(refusals)
    except (RuntimeError, ValueError, OSError) as error:
        cause = str(error.__cause__ or error)
        raise InputError(
            f"Cannot start a scheduler: {cause}. Check `interface` and `host`."
        ) from None
    with cluster:
        if job.folder:
            write_text(job.folder / "job.sh", cluster.job_script())
        cluster.scale(jobs=site.jobs)
        cluster.sync(cluster._correct_state)
        if refusals:
            cure = "Run this where jobs can be submitted, and check the cluster file."
            raise InputError(f"{SYSTEMS[site.system][1]} refused a job: {refusals[0]}\n{cure}")
        yield from run_on_scheduler(job, points, cluster, shown, site.wait)
