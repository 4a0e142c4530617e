"""The explorer's entry point. Start it with ``plainpolicy``."""

from pages.parts.navigation import route

route().run()
