"""A dashboard visitor without a browser: it speaks Streamlit's websocket protocol as the live page does.

It answers the page's question about stored work, collects the slider's frames as they are solved, and reports a release
of the slider. It checks what comes back.
"""

from __future__ import annotations

import asyncio
import json
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

from streamlit.components.v2.bidi_component.main import _make_trigger_id
from streamlit.proto.Alert_pb2 import Alert
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import ConnectionClosed
from websockets.typing import Subprotocol

from dpcore.exports.link import PARAMETER, to_token
from dpcore.scenario.core import Scenario

PATIENCE = 120
# As in dpui/live/feed.js.
LEAST_PAUSE = 0.7


class PageError(Exception):
    """The page showed an error, or did not show the new design."""


class Session:
    def __init__(self, socket: ClientConnection) -> None:
        self.theme: Any = None
        self.live: dict[str, Any] = {}
        self._socket = socket
        self._ids: dict[str, str] = {}
        self._query = self._page = self._fragment = ""
        self._cached: dict[str, ForwardMsg] = {}
        self._deck, self._frames = "", set[int]()
        self._complaints: list[str] = []
        self._answer: asyncio.Future[None] | None = None
        self._poll: asyncio.TimerHandle | None = None
        self._outbox: asyncio.Queue[BackMsg] = asyncio.Queue()

    @property
    def stops(self) -> list[float]:
        """The slider's other levels that need noise, and so a solve."""
        return [level for level in self.live["deck"]["levels"][3:] if level != self.live["frame"].get("level")]

    def holds(self, level: float) -> bool:
        """Whether a visitor who drags the slider there sees the design at once."""
        return self._deck == self.live["deck"]["id"] and self.live["deck"]["levels"].index(level) in self._frames

    async def open(self, scenario: Scenario) -> float:
        """Take a scenario from a share link, and return the seconds until the page has its design."""
        self._query = f"{PARAMETER}={to_token(scenario)}"
        return await self._rerun(self._request(), scenario.goal.level)

    async def move(self, level: float) -> float:
        """Let go of the slider at a level, and return the seconds until the whole page has followed."""
        return await self._rerun(self._trigger("live", "move", {"level": level, "token": repr(level)}), level)

    async def _rerun(self, request: BackMsg, level: float) -> float:
        began, self._complaints = time.perf_counter(), []
        self._answer = asyncio.get_running_loop().create_future()
        self._outbox.put_nowait(request)
        await asyncio.wait_for(self._answer, PATIENCE)
        frame = self.live.get("frame", {})
        if self._complaints or frame.get("level") != level or not frame.get("charts"):
            raise PageError(self._complaints[0] if self._complaints else "The charts did not follow the slider.")
        return time.perf_counter() - began

    def _request(self) -> BackMsg:
        request = BackMsg()
        rerun = request.rerun_script
        rerun.query_string, rerun.page_script_hash, rerun.context_info.timezone = self._query, self._page, "UTC"
        rerun.cached_message_hashes.extend(self._cached)
        return request

    def _trigger(self, component: str, event: str, value: object) -> BackMsg:
        request = self._request()
        widget = request.rerun_script.widget_states.widgets.add(id=_make_trigger_id(self._ids[component], "events"))
        widget.json_trigger_value = json.dumps([{"event": event, "value": value}])
        return request

    def _want_frames(self) -> None:
        request = self._trigger("live-feed", "want", {"id": self._deck, "have": sorted(self._frames)})
        request.rerun_script.fragment_id = self._fragment
        self._outbox.put_nowait(request)

    async def speak(self) -> None:
        with suppress(ConnectionClosed):
            while True:
                await self._socket.send((await self._outbox.get()).SerializeToString())

    async def listen(self) -> None:
        try:
            while True:
                self._hear(ForwardMsg.FromString(await self._socket.recv(decode=False)))
        except ConnectionClosed:
            self._complaints.append("The connection was closed.")
            self._answered()
        finally:
            self._plan_poll(None)

    def _hear(self, message: ForwardMsg) -> None:
        if message.metadata.cacheable:
            self._cached[message.hash] = message
        message = self._cached[message.ref_hash] if message.HasField("ref_hash") else message
        element = message.delta.new_element
        if message.HasField("script_finished") and message.script_finished == message.FINISHED_SUCCESSFULLY:
            self._answered()
        elif message.HasField("new_session"):
            self.theme = message.new_session.custom_theme
        elif message.HasField("navigation"):
            self._page = message.navigation.page_script_hash
        elif message.HasField("page_info_changed"):
            self._query = message.page_info_changed.query_string
        elif element.HasField("bidi_component"):
            self._component(element.bidi_component, message.delta.fragment_id)
        elif element.HasField("exception") or element.alert.format in (Alert.ERROR, Alert.WARNING):
            self._complaints.append(element.alert.body or element.exception.message)

    def _component(self, component: Any, fragment: str) -> None:
        key, data = component.id.split("-", 2)[-1], json.loads(component.json)
        is_new, self._ids[key] = key not in self._ids, component.id
        if key == "browser-memory" and is_new:
            self._outbox.put_nowait(self._trigger(key, "news", {}))
        elif key == "live":
            self.live = data
        elif key == "live-feed":
            if data["id"] != self._deck:
                self._deck, self._frames = data["id"], set()
            self._frames |= set(map(int, data["frames"]))
            self._fragment = fragment
            self._plan_poll(data["pause"])

    def _plan_poll(self, pause: float | None) -> None:
        if self._poll is not None:
            self._poll.cancel()
        if pause is not None:
            self._poll = asyncio.get_running_loop().call_later(max(pause, LEAST_PAUSE), self._want_frames)

    def _answered(self) -> None:
        if self._answer is not None and not self._answer.done():
            self._answer.set_result(None)


@asynccontextmanager
async def connected(address: str) -> AsyncIterator[Session]:
    """A session on the server at `address`, with no page yet."""
    stream = f"{address.replace('http', 'ws', 1)}/_stcore/stream"
    options: dict[str, Any] = {"proxy": None, "max_size": None, "open_timeout": PATIENCE, "ping_interval": None}
    async with connect(stream, subprotocols=[Subprotocol("streamlit")], **options) as socket:
        session = Session(socket)
        duties = [asyncio.create_task(session.listen()), asyncio.create_task(session.speak())]
        try:
            yield session
        finally:
            for duty in duties:
                duty.cancel()


@asynccontextmanager
async def visiting(address: str, scenario: Scenario) -> AsyncIterator[Session]:
    """A session with its first page loaded."""
    async with connected(address) as session:
        await session.open(scenario)
        yield session
