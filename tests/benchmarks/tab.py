"""A browser tab without the browser: it speaks Streamlit's websocket protocol to our own server."""

import asyncio
import contextlib
from urllib.parse import urlsplit

from streamlit.proto.Alert_pb2 import Alert
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import connect

_SOUND_ENDS = (ForwardMsg.FINISHED_SUCCESSFULLY, ForwardMsg.FINISHED_FRAGMENT_RUN_SUCCESSFULLY)


@contextlib.asynccontextmanager
async def tab_on(address):
    """A session of the explorer that ``serving`` started."""
    where = urlsplit(address)
    assert where.hostname == "127.0.0.1"
    stream = f"ws://{where.netloc}/_stcore/stream"
    options = {"proxy": None, "max_size": None, "compression": None, "open_timeout": 60}
    async with connect(stream, origin=address, subprotocols=["streamlit"], **options) as socket:
        yield Tab(socket)


class Tab:
    """``sliders`` and ``words`` are those of the last run; ``errors`` those of every run."""

    def __init__(self, socket):
        self.socket = socket
        self.page = self.query = ""
        self.sliders, self.words, self.errors = [], [], []
        self._moved = {}
        self._polling = None

    async def open(self, page, query=""):
        self.page, self.query, self._moved = page, query or self.query, {}
        await self._answered()

    async def slide(self, slider, value):
        self._moved[slider.id] = value
        await self._answered()

    async def _answered(self):
        """Run the page, and poll as a browser does until it shows no work in progress."""
        await self._run()
        while self._polling:
            await asyncio.sleep(self._polling.interval)
            await self._run(self._polling.fragment_id)

    async def _run(self, fragment=""):
        asking = BackMsg()
        state = asking.rerun_script
        state.page_name, state.query_string = self.page, self.query
        state.fragment_id, state.is_auto_rerun = fragment, bool(fragment)
        for name, value in self._moved.items():
            state.widget_states.widgets.add(id=name).double_array_value.data.append(value)
        await self.socket.send(asking.SerializeToString())
        while True:
            message = ForwardMsg.FromString(await self.socket.recv())
            match message.WhichOneof("type"):
                case "page_config_changed":  # Each whole run begins so.
                    self.sliders, self.words, self._polling = [], [], None
                case "page_info_changed":
                    self.query = message.page_info_changed.query_string
                case "auto_rerun":
                    self._polling = message.auto_rerun
                case "page_not_found":
                    self.errors.append(f"There is no page '{self.page}'.")
                case "delta":
                    self._note(message.delta.new_element, message.metadata.delta_path[0] == 0)
                case "script_finished" if message.script_finished in _SOUND_ENDS:
                    return

    def _note(self, element, in_main):
        match element.WhichOneof("type"):
            case "slider" if in_main:
                self.sliders.append(element.slider)
            case "html":
                self.words.append(element.html.body)
            case "exception":
                self.errors.append(element.exception.message)
            case "alert" if element.alert.format == Alert.ERROR:
                self.errors.append(element.alert.body)
