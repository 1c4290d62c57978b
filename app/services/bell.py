"""Waking this process's waiters at once. They also poll the database, for what other processes did."""

import asyncio
from contextlib import suppress

__all__ = ["Bell"]


class Bell:
    def __init__(self) -> None:
        self.closed = False
        self._rung = asyncio.Event()
        self._loop: asyncio.AbstractEventLoop | None = None

    def listen(self) -> asyncio.Event:
        """Call this before looking for work, and `wait` on it after, so that no ring in between is lost."""
        self._loop = asyncio.get_running_loop()
        return self._rung

    async def wait(self, rung: asyncio.Event, seconds: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await rung.wait()

    def ring(self) -> None:
        """From any thread."""
        if self._loop is not None and not self._loop.is_closed():
            self._loop.call_soon_threadsafe(self._wake)

    def close(self) -> None:
        """Tell waiters that the process is stopping."""
        self.closed = True
        self.ring()

    def _wake(self) -> None:
        rung, self._rung = self._rung, asyncio.Event()
        rung.set()
