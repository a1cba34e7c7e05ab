"""The TOS study that one browser tab is editing."""

from collections.abc import Callable
from pathlib import Path

import solara

from metrotakt.common.errors import InputError
from metrotakt.editing.tos.draft import LISTINGS, TosDraft
from metrotakt.editing.tos.files import MOST_ROWS, draft_of, files_of
from metrotakt.formats.text.folders import write_folder
from metrotakt.formats.tos import FILES, read_tos_files, tos_file, tos_texts
from metrotakt.viewer.work.folder import free_name, inside
from metrotakt.viewer.work.messages import message_of

from .editor import Override

_MOST_UNDOS = 200


class TosState:
    """A draft with its history, the row that is picked, and where it is saved."""

    def __init__(self, on_source: Callable[[str], None]) -> None:
        self.draft = solara.reactive(TosDraft.example())
        self.kind = solara.reactive("blocks")
        """Which list is shown, as a key of `LISTINGS`."""
        self.index = solara.reactive(0)
        """Which of its rows is picked."""
        self.is_shown = solara.reactive(False)
        """Whether the Headway page shows this, and not a line of the scenario."""
        self.source = solara.reactive("")
        """The folder that the draft was opened from or last saved in, if any."""
        self.save_folder = solara.reactive(str(free_name("tos-route")))
        self.saved = solara.reactive(self.draft.peek())
        self.refusal: solara.Reactive[tuple[str, Override | None]] = solara.reactive(("", None))
        """Why the last action was refused, if it was, and any way to do it all the same."""
        self._on_source = on_source
        self._earlier: list[TosDraft] = []
        self._typing_in: object = None

    @property
    def is_unsaved(self) -> bool:
        return bool(self.draft.value != self.saved.value)

    @property
    def may_undo(self) -> bool:
        return bool(self._earlier)

    def show(self, kind: str) -> None:
        self.index.set(0)
        self.kind.set(kind)

    def type_in_route(self, field: str, text: str) -> None:
        self._change(self.draft.peek().with_route_field(field, text), field)

    def type_in(self, kind: str, index: int, field: str, text: str) -> None:
        draft = self.draft.peek()
        if index < len(draft.rows[kind]) and text != draft.rows[kind][index].get(field, ""):
            self._change(draft.with_field(kind, index, field, text), (kind, index, field))

    def add(self, *, copies: bool = False) -> None:
        """Adds a row after the picked one, and picks it."""
        draft, kind, index = self.draft.peek(), self.kind.peek(), self.index.peek()
        rows = draft.rows[kind]
        if len(rows) >= MOST_ROWS:
            self.refusal.set((f"A list holds at most {MOST_ROWS} rows.", None))
            return
        after = min(index + 1, len(rows))
        self._change(draft.with_row(kind, after, rows[index] if copies else LISTINGS[kind].new))
        self.index.set(after)

    def delete(self) -> None:
        draft, kind, index = self.draft.peek(), self.kind.peek(), self.index.peek()
        if index < len(draft.rows[kind]):
            self._change(draft.without_row(kind, index))

    def move(self, by: int) -> None:
        draft, kind, index = self.draft.peek(), self.kind.peek(), self.index.peek()
        if 0 <= index + by < len(draft.rows[kind]):
            self._change(draft.with_row_moved(kind, index, index + by))
            self.index.set(index + by)

    def handle(self, message: dict[str, int]) -> None:
        """Carries out a message from the table of rows."""
        if "pick" in message:
            self.index.set(message["pick"])
        else:
            self.move(message["move"])

    def undo(self) -> None:
        if self._earlier:
            self._typing_in = None
            self._set(self._earlier.pop())

    def open(self, folder: str, *, discards: bool = False) -> None:
        """Opens the study in a folder, or a new one for "". Only `discards` drops changes."""
        if self.is_unsaved and not discards:
            override = Override("Discard them", lambda: self.open(folder, discards=True))
            self.refusal.set(("There are changes that have not been saved.", override))
            return
        try:
            draft = draft_of(read_tos_files(Path(folder))) if folder else TosDraft.example()
        except InputError as error:
            self.refusal.set((message_of(error), None))
            return
        self._earlier.clear()
        self._typing_in = None
        self._set(draft)
        self._is_in(folder, draft)
        self.save_folder.set(folder or str(free_name("tos-route")))

    def save(self, *, force: bool = False) -> None:
        """Writes the four files. Only `force` replaces any that the draft did not come from."""
        draft, typed = self.draft.peek(), self.save_folder.peek().strip()
        try:
            folder, texts = inside(typed), tos_texts(files_of(draft))
            if not force and self._holds_other_work(folder):
                override = Override("Save over it", lambda: self.save(force=True))
                self.refusal.set((f"{folder} holds another TOS study.", override))
                return
            by_name_there = {tos_file(folder, name).name: text for name, text in texts.items()}
            write_folder(folder, by_name_there, force=True)
        except InputError as error:
            self.refusal.set((message_of(error), None))
            return
        self.refusal.set(("", None))
        self._is_in(typed, draft)

    def _holds_other_work(self, folder: Path) -> bool:
        if not any(tos_file(folder, name).exists() for name in FILES):
            return False
        if folder.resolve() != Path(self.source.peek()).resolve():
            return True
        try:
            return files_of(draft_of(read_tos_files(folder))) != files_of(self.saved.peek())
        except InputError:
            return True

    def _is_in(self, folder: str, draft: TosDraft) -> None:
        self.saved.set(draft)
        self.source.set(folder)
        self._on_source(folder)

    def _change(self, draft: TosDraft, typing_in: object = None) -> None:
        """All that is typed into one field at a time is undone together."""
        if typing_in is None or typing_in != self._typing_in:
            self._earlier = [*self._earlier[-_MOST_UNDOS:], self.draft.peek()]
        self._typing_in = typing_in
        self._set(draft)

    def _set(self, draft: TosDraft) -> None:
        last = max(len(draft.rows[self.kind.peek()]) - 1, 0)
        self.index.set(min(self.index.peek(), last))
        self.refusal.set(("", None))
        self.draft.set(draft)
