"""The explorer's entry point. Start it with ``plainpolicy``."""

from pages.shell.navigation import route

route().run()
