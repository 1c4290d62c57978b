"""Tell a person at a terminal why the first command after an installation is slow."""

import sys

from numba.core import event

__all__ = ["announce_compiling"]


class _Announcer(event.Listener):
    said = False

    def on_start(self, event: event.Event) -> None:
        if not self.said:
            self.said = True
            print("Compiling, which takes up to half a minute, once.", file=sys.stderr)

    def on_end(self, event: event.Event) -> None:
        pass


def announce_compiling() -> None:
    event.register("numba:compile", _Announcer())
