"""The generated market's data, as the files and messages that it arrives in."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from benchmarks.market import (
    CHANNELS,
    DAYS,
    FIRST_NMI,
    WEEK,
    interval_facts,
    meter_blocks,
    nmi_codes,
    readings_wh,
)


def write_trading(path: Path, week: date = WEEK) -> Path:
    pl.concat(interval_facts(week)).write_csv(path)
    return path


def nem12_records(
    nmis: Sequence[str], wh: NDArray[np.int64], week: date = WEEK, updated: str = "20230101000000"
) -> bytes:
    days = np.tile([f"{week + timedelta(n):%Y%m%d}" for n in range(DAYS)], 2 * len(nmis))
    kwh = pl.DataFrame(wh.reshape(-1, 48) / 1000, orient="row")
    table = (
        pl.DataFrame({"record": "300", "day": days}).hstack(kwh).with_columns(end=pl.lit(f"A,,,{updated},"))
    )
    lines = (
        table.write_csv(include_header=False, float_precision=3, quote_style="never").encode().split(b"\n")
    )
    heads = (
        f"200,{nmi},E1B1,{suffix},{suffix},,M{nmi[-6:]},kWh,30,".encode()
        for nmi in nmis
        for suffix in CHANNELS
    )
    return b"".join(
        b"\r\n".join([head, *lines[n * DAYS : (n + 1) * DAYS], b""]) for n, head in enumerate(heads)
    )


def write_nem12(path: Path, records: Iterator[bytes]) -> Path:
    with path.open("wb") as file:
        file.write(b"100,NEM12,202501010000,MDA,IMOWAE\r\n")
        file.writelines(records)
        file.write(b"900\r\n")
    return path


def write_meters(path: Path, first: int, count: int, week: date = WEEK) -> Path:
    return write_nem12(path, (nem12_records(nmis, wh, week) for nmis, wh in meter_blocks(first, count)))


def write_daily_meters(folder: Path, first: int, count: int, week: date = WEEK) -> list[Path]:
    """The same readings as a file for each calendar day, with its channels in no order."""
    random, nmis = np.random.default_rng([5, first]), pl.Series(nmi_codes(first, count))
    wh = np.concatenate([each.astype(np.int32) for _, each in meter_blocks(first, count)])
    paths = []
    for number in random.permutation(DAYS).tolist():
        order, day = random.permutation(2 * count), week + timedelta(number)
        nmi, suffix = nmis.gather(order // 2), pl.Series(CHANNELS).gather(order % 2)
        head = (
            "200,"
            + nmi
            + ",E1B1,"
            + suffix
            + ","
            + suffix
            + ",,M"
            + nmi.str.tail(6)
            + f",kWh,30,\r\n300,{day:%Y%m%d}"
        )
        kwh = pl.DataFrame(wh[order // 2, order % 2, number] / 1000, orient="row")
        table = (
            head.to_frame("head")
            .hstack(kwh)
            .with_columns(end=pl.lit(f"A,,,{day + timedelta(1):%Y%m%d}060000,"))
        )
        text = table.write_csv(
            include_header=False, float_precision=3, quote_style="never", line_terminator="\r\n"
        )
        paths.append(write_nem12(folder / f"meters-{day}.csv", iter([text.encode()])))
    return paths


def dispatch_documents(week: date = WEEK, count: int = 2016) -> list[bytes]:
    """The week's trading and dispatch as that many documents, in order of time."""
    facts, opens = pl.concat(interval_facts(week)), datetime(week.year, week.month, week.day, 8)
    start = pl.col("period").str.to_datetime("%Y-%m-%dT%H:%M", strict=False).fill_null(opens)
    number = (start - opens).dt.total_minutes() // 5 * count // 2016
    pieces = (
        facts.with_columns(number=number)
        .sort("number", maintain_order=True)
        .partition_by("number", include_key=False)
    )
    return [each.write_csv().encode() for each in pieces]


def revision(nmis: int, seed: int, week: date = WEEK, count: int = 100) -> bytes:
    """New readings for the whole week of NMIs that are scattered through the market."""
    chosen = np.sort(np.random.default_rng([6, seed]).choice(nmis, min(count, nmis), replace=False))
    codes, updated = (
        [str(FIRST_NMI + n) for n in chosen.tolist()],
        datetime(week.year, week.month, week.day) + timedelta(days=40, minutes=seed),
    )
    records = nem12_records(codes, readings_wh(0, len(codes), seed + 1), week, f"{updated:%Y%m%d%H%M%S}")
    return b"100,NEM12\n" + records + b"900\n"
