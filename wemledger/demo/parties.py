"""The demo's parties. Every name, ABN, address and account is invented, though the ABNs' digits check."""

from collections.abc import Iterator

from stdnum.au import abn

from consumers.formats.parties import COLUMNS
from ledger.parties import FEE_FUND
from ledger.rules.catalogue.variables import AEMO
from wemledger.demo.market import REGISTERED_ON

LEGAL_NAMES = {
    AEMO: "Example Market Operator Ltd",
    "CITYRETAIL": "Example City Retail Pty Ltd",
    "COASTRETAIL": "Example Coast Retail Pty Ltd",
    "COE": "Example Coordinator of Energy",
    "ERA": "Example Regulator",
    "GASCO": "Example Gas Generation Pty Ltd",
    "GRIDCO": "Example Networks Corporation",
    "PEAKCO": "Example Peaking Power Pty Ltd",
    "STATEPOWER": "Example State Power Corporation",
    "SUNCO": "Example Solar Pty Ltd",
    "WINDCO": "Example Wind Farms Pty Ltd",
}
_BSB = "999-999"


def party_rows() -> Iterator[tuple[object, ...]]:
    yield *COLUMNS, "effective"
    for number, (code, name) in enumerate(LEGAL_NAMES.items(), 1):
        digits, address = f"{number:09}", f"{number} Example Street, Perth WA 6000"
        account = name, _BSB, 10_000_000 + number
        yield code, name, abn.calc_check_digits(digits) + digits, address, *account, REGISTERED_ON
    yield FEE_FUND, "", "", "", "Example Market Operator fees", _BSB, 20_000_001, REGISTERED_ON
