"""What a job script needs to know that differs from site to site, asked of the batch system."""

import re
import sys
from functools import cache

from pointstudy.runner.jobs.queues import QueueError, ask

# Not h_vmem: it limits address space, of which a worker maps far more than it uses.
_SGE_MEMORY = ("m_mem_free", "mem_free", "virtual_free", "mem")


def _setting(text: str, name: str) -> list[str]:
    """The words of a setting, in each of the configurations that qconf has printed."""
    values = re.findall(rf"^{name}\s+(.*)", text.replace("\\\n", " "), re.MULTILINE)
    return re.findall(r"[^\s,=\[\]]+", " ".join(values))


@cache
def sge_parallel_environment(queue: str | None, cores: int) -> str | None:
    """An environment that keeps a job's slots on one host, or `smp` if qconf cannot be asked."""
    try:
        names = sorted(ask("qconf", "-spl").split(), key=lambda name: name != "smp")
    except QueueError as error:
        if "no parallel environment" not in str(error):
            return "smp"
        names = []
    try:
        offered = _setting(ask("qconf", "-sq", queue or "*"), "pe_list") or names
    except QueueError:
        offered = names
    for name in names:
        if name in offered and _allocation_rule(name) in (["$pe_slots"], [str(cores)]):
            return name
    print(
        f"warning: found no parallel environment that keeps {cores} slots on one host, so each "
        f"job asks for one slot; set `cores: 1`, or add `-pe NAME {cores}` to job_extra_directives",
        file=sys.stderr,
    )
    return None


def _allocation_rule(environment: str) -> list[str]:
    try:
        return _setting(ask("qconf", "-sp", environment), "allocation_rule")
    except QueueError:
        return []


@cache
def sge_memory_resource() -> tuple[str, bool]:
    """The name of SGE's memory resource, and whether it counts for each slot.

    In doubt it does, which asks for less.
    """
    try:
        rows = [line.split() for line in ask("qconf", "-sc").splitlines()]
    except QueueError:
        return "mem_free", True
    consumable = {row[0]: row[5] for row in rows if len(row) > 5 and row[4] != "NO"}
    for name in _SGE_MEMORY:
        if consumable.get(name, "NO") != "NO":
            return name, consumable[name] == "YES"
    return "mem_free", "mem_free" not in consumable


@cache
def lsf_reserves_for_each_slot() -> bool:
    """Whether LSF reserves memory for each slot. In doubt it does, which asks for less."""
    try:
        parameters = ask("bparams", "-a")
    except QueueError:
        return True
    return bool(re.search(r"RESOURCE_RESERVE_PER_(TASK|SLOT)\s*=\s*[Yy]", parameters))
