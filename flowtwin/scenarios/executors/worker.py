"""A local worker process: calls come in on standard input, and their outcomes go out on standard output."""

import os
import pickle
import queue
import signal
import threading
import traceback
from typing import BinaryIO


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a task prints must not be taken for a reply.
    # On Windows, loading a library such as NumPy's hangs for as long as a thread is reading standard input.
    caller = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(caller, requests), daemon=True).start()
    while True:
        pickle.dump(_answer(requests.get()), replies)
        replies.flush()


def _listen(caller: BinaryIO, requests: queue.SimpleQueue[bytes]) -> None:
    """Listens for calls even during a task, so that the worker never outlives a caller that was killed."""
    try:
        while True:
            requests.put(pickle.load(caller))
    finally:
        os._exit(0)


def _answer(request: bytes) -> bytes:
    try:
        function, args, kwargs = pickle.loads(request)
        return pickle.dumps((True, function(*args, **kwargs)))
    except Exception as error:
        error.add_note(f"In the worker:\n{traceback.format_exc()}")
        try:
            reply = pickle.dumps((False, error))
            pickle.loads(reply)
        except Exception:
            return pickle.dumps((False, RuntimeError(f"{type(error).__name__}: {error}")))
        return reply


if __name__ == "__main__":
    serve()
