"""NEM12 files from metering providers, read beside the `nemreader` package."""

import pytest
from nemreader import NEMFile

from tests.support.documents import read, refusal
from tests.support.market import SHARED, needs_shared

pytestmark = needs_shared
FOLDER = SHARED / "data/nem12"
FILES = sorted(
    path for path in [*FOLDER.glob("scenarios/*"), *FOLDER.glob("plain/*")] if "NEM13" not in path.name
)
MWH_PER_UNIT = {"wh": 1e-6, "kwh": 1e-3, "mwh": 1}


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_every_reading_agrees_with_nemreader(empty, path):
    peer = NEMFile(str(path), strict=False).nem_data().readings
    expected = {
        (nmi, suffix, reading.t_start): (
            pytest.approx(reading.read_value * factor, rel=1e-12),
            reading.quality_method,
        )
        for nmi, channels in peer.items()
        for suffix, readings in channels.items()
        for reading in readings
        if (factor := MWH_PER_UNIT.get(reading.uom.lower()))
    }
    # Some files hold only reactive channels, which are stored though they have no energy.
    channel_days = {
        (nmi, suffix, r.t_start.date()) for nmi in peer for suffix in peer[nmi] for r in peer[nmi][suffix]
    }
    empty.ledger.ingest(path)
    ours = {(r.nmi, r.suffix, r.start): (float(r.mwh), r.quality) for r in empty.ledger.meter(peer)}
    assert len(read(path.read_bytes())[0]) == len(channel_days) > 0
    assert ours == expected


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("plain/Example_NEM13_consumption_data", "line 1: this is NEM13"),
        (
            "irregular/Example_NEM12_15min_200_30min_300",
            "line 3: the 300 record has 48 interval values, but 15-minute data needs 96",
        ),
        (
            "irregular/Example_NEM12_30min_200_15min_400",
            "line 3: the 300 record has 96 interval values, but 30-minute data needs 48",
        ),
        (
            "irregular/Example_NEM12_incomplete_interval",
            "line 3: the 300 record has 0 interval values, but 30-minute data needs 48",
        ),
    ],
)
def test_an_irregular_file_is_refused(name, message):
    assert message in refusal((FOLDER / f"{name}.csv").read_bytes())


@pytest.mark.parametrize(
    ("name", "days", "warning"), [("missing_header", 2, "no 100 header"), ("empty", 0, "no readings")]
)
def test_an_irregular_file_is_read_with_a_warning(name, days, warning):
    stored, (given,) = read((FOLDER / f"irregular/Example_NEM12_{name}.csv").read_bytes())
    assert (len(stored), warning in given) == (days, True)
