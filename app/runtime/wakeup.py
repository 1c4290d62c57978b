"""Waking this process's waiters at once. They also poll the database, for what other processes did."""

import asyncio
from contextlib import suppress

__all__ = ["Wakeup"]


class Wakeup:
    def __init__(self) -> None:
        self.closed = False
        self._woken = asyncio.Event()
        self._loop: asyncio.AbstractEventLoop | None = None

    def listen(self) -> asyncio.Event:
        """Call this before looking for work, and `wait` on it after, so that no notification in between is lost."""
        self._loop = asyncio.get_running_loop()
        return self._woken

    async def wait(self, woken: asyncio.Event, seconds: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await woken.wait()

    def notify(self) -> None:
        """From any thread."""
        if self._loop is not None and not self._loop.is_closed():
            self._loop.call_soon_threadsafe(self._wake)

    def close(self) -> None:
        """Tell waiters that the process is stopping."""
        self.closed = True
        self.notify()

    def _wake(self) -> None:
        woken, self._woken = self._woken, asyncio.Event()
        woken.set()
