"""The ledger as one token's holder may see it. Every route gets its data from an `Access` such as this."""

from typing import Annotated

from fastapi import Depends

from wemledger.web.views.margins import MarginView
from wemledger.web.views.notices import NoticeView
from wemledger.web.views.payouts import PayoutView
from wemledger.web.views.records import RecordView
from wemledger.web.views.weeks import WeekView
from wemledger.web.views.writes import WriteView


class View(WeekView, RecordView, PayoutView, MarginView, NoticeView, WriteView):
    """The subjects that the console and the API share."""


Viewer = Annotated[View, Depends(View)]
