"""Work that outlasts a reload: kept in the server's memory, for the browser that it belongs to.

A random token in a cookie stands for the browser, and is never part of an address. The address
holds only a short name for one tab's work, which means nothing without the token.
"""

import re
import secrets
import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass

from pages.shell.cache import weight
from pages.shell.workspace import Workspace

COOKIE = "plainpolicy-browser"
HOURS = 24
MOST_BYTES = 256 << 20
MOST_TABS = 8

_TOKEN = re.compile(r"[0-9a-f]{32}")


@dataclass
class _Held:
    space: Workspace
    parts: tuple[int, ...]  # What the weight was taken of.
    size: int
    used: float


class KeptWork:
    """Workspaces by browser and tab. Those unused longest go first when there is no room."""

    def __init__(self, most: int = MOST_BYTES, clock: Callable[[], float] = time.time) -> None:
        self._most, self._clock = most, clock
        self._held: OrderedDict[tuple[str, str], _Held] = OrderedDict()
        self._lock = threading.Lock()

    @property
    def bytes(self) -> int:
        """Roughly the memory that is held."""
        return sum(held.size for held in self._held.values())

    def keep(self, browser: str, tab: str, space: Workspace) -> bool:
        """Hold a workspace, with all later changes to it. Returns whether there was room."""
        large = space.source, *space.plans.values(), *space.attachments.values()
        parts = (*map(id, (*large, *space.set_aside.values())), len(repr(space.settings)) >> 10)
        earlier = self._held.get((browser, tab))
        size = earlier.size if earlier and earlier.parts == parts else weight(space)
        with self._lock:
            self._held.pop((browser, tab), None)
            if fits := size <= self._most // 4:
                self._held[browser, tab] = _Held(space, parts, size, self._clock())
            for key in [key for key in self._held if key[0] == browser][:-MOST_TABS]:
                del self._held[key]
            self._make_room()
        return fits

    def drop(self, browser: str, tab: str) -> None:
        """Forget a tab's work."""
        with self._lock:
            self._held.pop((browser, tab), None)

    def find(self, browser: str, tab: str) -> Workspace | None:
        """A copy of that tab's work or, if no tab is named, of the browser's latest.

        The copy goes on under a new name, so the original is the first to give up its place.
        """
        with self._lock:
            self._make_room()
            own = [key for key in self._held if key[0] == browser and tab in ("", key[1])]
            if not own:
                return None
            space = self._held[own[-1]].space
            if tab:
                self._held.move_to_end(own[-1], last=False)
        copy = Workspace.of(space)
        copy.set_aside = dict(space.set_aside)
        return copy

    def _make_room(self) -> None:
        oldest = self._clock() - 3600 * HOURS
        for key in [key for key, held in self._held.items() if held.used < oldest]:
            del self._held[key]
        total = self.bytes
        while total > self._most:
            total -= self._held.popitem(last=False)[1].size


KEPT = KeptWork()


def browser_token(cookie: object) -> str:
    """The token in a browser's cookie, or a new one."""
    return cookie if isinstance(cookie, str) and _TOKEN.fullmatch(cookie) else secrets.token_hex(16)


def cookie_script(token: str) -> str:
    """Sets the cookie, and again on leaving, since a tab opened at the same moment has its own."""
    cookie = f"{COOKIE}={token}; path=/; max-age={3600 * HOURS}; samesite=strict"
    secure = "(location.protocol === 'https:' ? '; secure' : '')"
    return f"(window.onpagehide = () => {{ document.cookie = '{cookie}' + {secure}; }})();"
