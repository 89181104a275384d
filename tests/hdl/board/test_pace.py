"""A folded core needs its samples some clocks apart, however fast the server could feed them."""

import numpy as np
from amaranth.sim import Simulator

from linerelay.golden.board.framing import frame
from linerelay.golden.board.protocol import Command, Identity, request, sample_records, write_records
from linerelay.golden.formats import Design
from linerelay.hdl.board.server import Server
from tests import double


def test_fed_samples_keep_the_cores_pace():
    server, fed_at = Server(Design(), Identity(0, 14, 18, 18, 75), (), pace=75), []
    requests = (
        request(1, Command.TRIAL, write_records(double.POWER_UP)),
        request(2, Command.FEED_WIDE, sample_records(Design(), double.traffic(1, 4))),
    )

    async def bench(context):
        context.set(server.result.valid, 1)
        context.set(server.sent.ready, 1)
        for body in requests:
            await context.tick().repeat(150)
            for byte in frame(body):
                context.set(server.received.payload, byte)
                context.set(server.received.valid, 1)
                await context.tick()
                context.set(server.received.valid, 0)
                await context.tick().repeat(9)
        for clock in range(400):
            await context.tick()
            fed_at.extend([clock] * context.get(server.fed.valid))

    simulator = Simulator(server)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert len(fed_at) == 4 and np.diff(fed_at).min() >= 75
