"""The button that uploads files into the working folder."""

from base64 import b64decode
from collections.abc import Callable
from typing import Any

import solara

from metrotakt.common.errors import InputError
from metrotakt.viewer.work.messages import message_of
from metrotakt.viewer.work.uploads import Kind, Upload

from .controls import ErrorMessage
from .widgets import ScriptWidget


@solara.component
def Uploader(label: str, kind: Kind, on_uploaded: Callable[[str], None]) -> None:
    """`on_uploaded` is given the path of the one file, or of the folder that has them all."""
    upload = solara.use_ref(None)
    # The browser sends the next message only when the one before has been answered.
    (answered, error), set_answer = solara.use_state((0, None))

    def discard() -> None:
        if upload.current:
            upload.current.discard()
        upload.current = None

    def receive(message: dict[str, Any]) -> None:
        refusal = None
        try:
            if "files" in message:
                discard()
                upload.current = Upload(kind, message["files"])
            elif "piece" in message:
                upload.current.add(message["file"], b64decode(message["piece"]))
            elif "failure" in message:
                raise InputError.at("", f"the browser could not read it: {message['failure']}")
            else:
                on_uploaded(str(upload.current.finish()))
                upload.current = None
        except (InputError, OSError) as failure:
            discard()
            refusal = message_of(failure)
        set_answer((message["number"], refusal))

    solara.use_effect(lambda: discard, [])
    with solara.Div():
        state = {"answered": answered, "is_refused": error is not None}
        ScriptWidget("upload", label, state, receive)
        ErrorMessage(error)
