"""Jupyter's manager of a kernel's process and sockets, for a thread of its own."""

import logging
from pathlib import Path
from typing import Any, Self

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import ensure_event_loop, run_sync

_REPLY_SECONDS = 300


class Manager(AsyncKernelManager):
    """Closes the clients that papermill asks of it, since papermill leaves their sockets open."""

    _client: Any = None

    @classmethod
    def for_kernel(cls, name: str, folder: Path, connection_file: Path) -> Self:
        """For the kernel that is described in `folder / name`."""
        # ZeroMQ cannot use the default loop of Windows. Papermill asks for the other too late: this thread has one.
        ensure_event_loop(prefer_selector_loop=True)
        quiet = logging.getLogger(__name__)
        quiet.setLevel(logging.CRITICAL)
        specs = KernelSpecManager(kernel_dirs=[str(folder)])
        return cls(kernel_name=name, kernel_spec_manager=specs, connection_file=str(connection_file), log=quiet)

    def launch(self, **options: Any) -> None:
        """Start the process, with these options of `subprocess.Popen`."""
        run_sync(self.start_kernel)(**options)

    def client(self, **options: Any) -> Any:
        """A new client, in place of the last."""
        self._close_client()
        self._client = super().client(**options)
        return self._client

    def run_silently(self, code: str) -> None:
        """Run code outside the count of cells."""
        run_sync(self._run_silently)(code)

    def stop(self) -> None:
        """End the process, and close every file that it took."""
        self._close_client()
        if self.has_kernel:
            run_sync(self.shutdown_kernel)(now=True)
        ensure_event_loop().close()

    async def _run_silently(self, code: str) -> None:
        if self._client is None:
            self.client().start_channels()
        request = self._client.execute(code, silent=True, store_history=False)
        for _ in range(_REPLY_SECONDS):
            if not await self.is_alive():
                break
            if await self._client.shell_channel.socket.poll(1000):
                reply = await self._client.get_shell_msg()
                if reply["parent_header"].get("msg_id") != request:
                    continue
                if reply["content"]["status"] == "aborted":  # as it is just after a cell has ended a chapter
                    return await self._run_silently(code)
                if reply["content"]["status"] == "ok":
                    return None
                raise RuntimeError(f"its kernel could not be prepared ({reply['content'].get('evalue')})")
        raise RuntimeError("its kernel does not answer")

    def _close_client(self) -> None:
        if self._client is not None:
            self._client.stop_channels()
            self._client = None
