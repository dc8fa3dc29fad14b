"""What only staff may ask of the ledger: the changes of an event, and the whole market's files."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from tempfile import TemporaryFile
from typing import IO, Annotated, TypeVar
from zipfile import ZIP_DEFLATED, ZipFile

from fastapi import Depends, Request

from ledger.store.anchor import Anchor
from projections.audit.evidence import write_pack
from wemledger import Changes, Verification
from wemledger.api.arguments import as_period, as_version
from wemledger.web.view import View

_Result = TypeVar("_Result")


class AuditorView(View):
    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self.require_staff()

    def changes(
        self, position: str, *, document: bool, offset: int, limit: int, weeks: Sequence[str] | None
    ) -> Changes:
        key = "changes", position, document, offset, limit, weeks if weeks is None else tuple(weeks)
        return self._replayed(
            key,
            lambda: self._ledger.changes(
                position, document=document, offset=offset, limit=limit, weeks=weeks
            ),
        )

    def anchor(self) -> Anchor:
        head = self._ledger._store.head()
        return Anchor(head.position, head.hash)

    def verify(self, anchor: str | None) -> Verification:
        # Never remembered, because tampering does not move the log's position.
        return self._work.run(None, lambda: self._ledger.verify(anchor=anchor))

    def pack(self, week: str, version: int, *, whole: bool) -> tuple[IO[bytes], Anchor]:
        subject = as_period(week), as_version(version)
        return self._in_file(lambda file: write_pack(self._ledger._log_as_at(), *subject, whole, file))

    def zipped_statements(self, week: str, version: int) -> IO[bytes]:
        def write(file: IO[bytes]) -> None:
            with ZipFile(file, "w", ZIP_DEFLATED) as archive:
                for name, data in self._ledger.statement_files(week, version):
                    archive.writestr(name, data)

        return self._in_file(write)[0]

    def _in_file(self, write: Callable[[IO[bytes]], _Result]) -> tuple[IO[bytes], _Result]:
        """The file is at its start, and is deleted when it is closed."""
        with ExitStack() as on_failure:
            file = on_failure.enter_context(TemporaryFile())
            result = self._work.run(None, lambda: write(file))
            file.seek(0)
            on_failure.pop_all()
        return file, result


Auditor = Annotated[AuditorView, Depends(AuditorView)]
