"""Prints what the programs need. The one argument is the clocks of a sample."""

import sys

from ...golden.formats import CLOCKS_PER_SAMPLE, Design
from ...golden.programs import PROGRAMS
from .folding import fold, least_latency
from .job import jobs
from .microcode import assemble

clocks = int(sys.argv[1]) if sys.argv[1:] else CLOCKS_PER_SAMPLE
print(f"{'program':24} steps  starts  latency  least at {clocks} clocks a sample")
for job in jobs(PROGRAMS, Design(), clocks):
    print(f"{job.program.name:24} {len(job.equations.steps):5} {job.offset:7} {job.latency:8} {least_latency(job):6}")
print("datapath  instructions  words  inbox  history words  programs")
for number, code in enumerate(assemble(fold(PROGRAMS, Design(), clocks))):
    kept, names = sum(ring.size for ring in code.rings), dict.fromkeys(job.program.name for job, _ in code.contexts)
    print(f"{number:8} {len(code.instructions):13} {len(code.words):6} {code.inbox:6} {kept:14} ", *names)
