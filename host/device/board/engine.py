"""A board as an engine."""

import contextlib

from ....golden.board.protocol import Writes
from ....golden.errors import InputError, ToolError
from ....golden.formats import Design
from ....golden.registers import map_id
from ....golden.signals import Response, Stimulus, pack_stimulus, unpack_response
from .client import Client


class BoardEngine:
    """The relay on the serial device `port`, started afresh with `writes` and fed in place of its converters.

    Its trip pin and link stay off until `close` returns it to its own settings.
    """

    def __init__(self, port: str, design: Design, writes: Writes) -> None:
        self._design = design
        self._client: Client | None = None
        with contextlib.ExitStack() as failure:
            client = failure.enter_context(contextlib.closing(Client(port)))
            if client.subscribes:
                raise InputError(f"{port}: this board takes its samples from Ethernet, so it cannot play a record")
            client.expect(design, map_id(design))
            client.start_feeding(writes)
            failure.pop_all()
        self._client, self._answering = client, True

    def process(self, stimulus: Stimulus) -> Response:
        if self._client is None:
            raise ValueError("the engine is closed")
        try:
            words = self._client.feed(pack_stimulus(self._design, stimulus))
        except ToolError:
            self._answering = False
            raise
        return unpack_response(self._design, *words)

    def close(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            # After a failure, a second error would only hide the first.
            with contextlib.closing(client), contextlib.suppress(*() if self._answering else (ToolError,)):
                client.resume()
