"""The pages that preview files, record them, and lead to what comes next."""

import secrets
import shutil
import tempfile
from collections.abc import Sequence

from fastapi import APIRouter, Request, UploadFile
from starlette.exceptions import HTTPException
from starlette.responses import Response

from ledger.parties import DETAIL_NAMES
from wemledger.web.gate import UPLOAD_BYTES
from wemledger.web.pages.form_pages import SignedForm, Text
from wemledger.web.rendering import render
from wemledger.web.sessions import Upload
from wemledger.web.view import Viewer

router = APIRouter(include_in_schema=False)
_NAME_CHARACTERS = 500


@router.get("/upload")
def upload_form(request: Request, view: Viewer) -> Response:
    view.require_operator()
    return render(request, "upload.html", mebibytes=UPLOAD_BYTES // 2**20)


def _kept(files: Sequence[UploadFile], effective: str, rate_series: str) -> Upload:
    """In order of name, as a folder's files are read. Browsers differ in the order that they send."""
    kept, sizes = tempfile.TemporaryFile(), []  # noqa: SIM115
    for file in sorted(files, key=lambda each: each.filename or ""):
        start = kept.tell()
        shutil.copyfileobj(file.file, kept)
        sizes.append(((file.filename or "upload")[-_NAME_CHARACTERS:], kept.tell() - start))
    return Upload(secrets.token_hex(8), tuple(sizes), kept, effective or None, rate_series or None)


@router.post("/upload")
def preview(
    request: Request,
    view: Viewer,
    session: SignedForm,
    file: list[UploadFile],
    effective: Text = "",
    rate_series: Text = "",
) -> Response:
    upload = _kept(file, effective, rate_series)
    found = view.preview(upload.documents(), upload.effective, upload.rate_series)
    session.upload = upload
    return render(request, "preview.html", upload=upload, preview=found, detail_names=DETAIL_NAMES)


@router.post("/record")
def record(
    request: Request, view: Viewer, session: SignedForm, upload: Text, reason: Text = "", note: Text = ""
) -> Response:
    waiting, session.upload = session.upload, None
    if not waiting or waiting.id != upload:
        session.upload = waiting
        raise HTTPException(
            409, "that upload is no longer waiting: it was recorded, or another was uploaded since"
        )
    report = view.ingest(
        waiting.documents(), waiting.effective, reason, rate_series=waiting.rate_series, note=note
    )
    return render(request, "recorded.html", report=report, brought=view.brought_by(report))
