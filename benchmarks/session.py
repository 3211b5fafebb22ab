"""A dashboard visitor without a browser: it speaks Streamlit's websocket protocol, and checks what comes back."""

from __future__ import annotations

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from streamlit.proto.Alert_pb2 import Alert
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import ClientConnection, connect
from websockets.typing import Subprotocol

from dpcore.exports.link import PARAMETER, to_token
from dpcore.scenario.core import Scenario

SLIDER = "level-floor"
CHARTS = 4
PATIENCE = 60


class PageError(Exception):
    """The page showed an error, or did not show the new design."""


class Session:
    def __init__(self, socket: ClientConnection) -> None:
        self._socket = socket
        self.theme: Any = None
        self._slider: Any = None
        self._charts: list[str] = []

    @property
    def stops(self) -> list[str]:
        """The slider's stops that need noise, and so a solve."""
        return list(self._slider.options[3:])

    @property
    def first_stop(self) -> str:
        return str(self._slider.raw_value[0] if self._slider.raw_value else "")

    async def open(self, scenario: Scenario) -> None:
        """Arrive by a share link."""
        request = BackMsg()
        request.rerun_script.query_string = f"{PARAMETER}={to_token(scenario)}"
        await self._rerun(request)

    async def move(self, stop: str) -> float:
        """Move the slider to another stop, and return the seconds until the whole page has arrived."""
        request = BackMsg()
        request.rerun_script.widget_states.widgets.add(id=self._slider.id).string_array_value.data.append(stop)
        began = time.perf_counter()
        await self._rerun(request)
        return time.perf_counter() - began

    async def _rerun(self, request: BackMsg) -> None:
        charts, complaints = [], []
        await self._socket.send(request.SerializeToString())
        async with asyncio.timeout(PATIENCE):
            while True:
                message = ForwardMsg.FromString(await self._socket.recv(decode=False))
                if message.HasField("script_finished") and message.script_finished != message.FINISHED_EARLY_FOR_RERUN:
                    break
                element = message.delta.new_element
                if message.HasField("new_session"):
                    self.theme = message.new_session.custom_theme
                elif element.HasField("slider") and element.slider.id.endswith(SLIDER):
                    self._slider = element.slider
                elif element.HasField("plotly_chart"):
                    charts.append(element.plotly_chart.spec)
                elif element.HasField("exception") or element.alert.format in (Alert.ERROR, Alert.WARNING):
                    complaints.append(element.alert.body or element.exception.message)
        before, self._charts = self._charts, charts
        if complaints or len(charts) < CHARTS or charts == before:
            raise PageError(complaints[0] if complaints else "The charts did not follow the slider.")


@asynccontextmanager
async def visiting(address: str, scenario: Scenario) -> AsyncIterator[Session]:
    """A session on the server at `address`, with its first page loaded."""
    stream = f"{address.replace('http', 'ws', 1)}/_stcore/stream"
    options: dict[str, Any] = {"proxy": None, "max_size": None, "open_timeout": PATIENCE, "ping_interval": None}
    async with connect(stream, subprotocols=[Subprotocol("streamlit")], **options) as socket:
        session = Session(socket)
        await session.open(scenario)
        yield session
