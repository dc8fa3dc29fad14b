"""A seeded market of any size, in which every part of the rules is active. Its figures are made up."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from ledger.rules.catalogue.variables import SERVICES

WEEK = date(2025, 8, 3)
SINCE = "2023-10-01"
NMIS_IN_A_FILE = 100_000
PARTICIPANTS = [f"P{n:03}" for n in range(100)]
GENERATORS = [f"G{n:03}" for n in range(170)]
SCHEDULED, LOADS, PROGRAMMES = GENERATORS[:60], [f"IL{n}" for n in range(4)], [f"DSP{n}" for n in range(4)]
FIRST_NMI, DAYS, CHANNELS = 8_000_000_000, 8, ("E1", "B1")


def _facts(variable: str, scopes: Sequence[str], periods: Sequence[str], values: ArrayLike) -> pl.DataFrame:
    """`values` spreads over scopes by periods."""
    cells = np.broadcast_to(np.asarray(values), (len(scopes), len(periods))).ravel()
    rows, columns = np.divmod(np.arange(len(cells)), len(periods))
    text = pl.Series(cells.round(4) if cells.dtype.kind == "f" else cells).cast(pl.String)
    return pl.DataFrame(
        {
            "variable": variable,
            "scope": pl.Series(scopes)[rows],
            "period": pl.Series(periods)[columns],
            "value": text,
        }
    )


def _standing(variable: str, scopes: Sequence[str], values: ArrayLike, since: str = SINCE) -> pl.DataFrame:
    return _facts(variable, scopes, [since], np.reshape(values, (-1, 1)))


def nmi_codes(first: int, count: int) -> list[str]:
    return [str(FIRST_NMI + n) for n in range(first, first + count)]


def write_register(path: Path) -> Path:
    """100 participants and 180 facilities."""
    random, facilities = np.random.default_rng(1), [*GENERATORS, *LOADS, *PROGRAMMES, "NET", "NOTIONAL"]
    classes = ["SF"] * 60 + ["SSF"] * 50 + ["NSF"] * 60 + ["NDL"] * 4 + ["DSP"] * 4 + ["NTWK", "NOTIONAL"]
    credited, awards, meters = [*GENERATORS, *PROGRAMMES], [f"SA_{s}" for s in SERVICES], nmi_codes(0, 12)
    months = [f"{2023 + (n + 9) // 12}-{(n + 9) % 12 + 1:02}" for n in range(24)]
    years = ["2023-10-01", "2024-10-01"]
    tables = [
        _standing("CLASS_P_D", PARTICIPANTS, ["MP"] * 99 + ["NO"]),
        _standing("CLASS_F_D", facilities, classes),
        _standing(
            "F2P", facilities, [*random.choice(PARTICIPANTS[:60], 178), PARTICIPANTS[-1], PARTICIPANTS[0]]
        ),
        *(_standing(name, facilities, random.uniform(0.95, 1.05, 180)) for name in ("TLF_F_D", "DLF_F_D")),
        *(_standing(name, GENERATORS, 1) for name in ("NOINTMETER", "COP_F_D")),
        _standing("CC_F_D", credited, 30),
        _facts("RCP_F_CY", credited, years, 150_000),
        *(_facts(name, [""], years, value) for name, value in (("RCP_G_CY", 150_000), ("RCR_G_CY", 4500))),
        _facts("IRCR_P_M", PARTICIPANTS[:99], months, 45),
        *(_standing(name, LOADS, 1) for name in ("IML", "LegacyIML", "NC_F_D", "NLstanding_F_D")),
        _standing("IML2EG", LOADS, GENERATORS[-4:]),
        _standing("MSGNL_F_D", GENERATORS[-4:], 2),
        *(
            _standing(link, meters[4 * n : 4 * n + 4], to)
            for n, (link, to) in enumerate((("N2F", LOADS), ("IML2NS", LOADS), ("N2DSP", PROGRAMMES)))
        ),
        *(
            _standing(name, ["A1"], value)
            for name, value in (("A2F", "G000"), ("A2PR", "P070"), ("CCAQ_A_D", 20))
        ),
        _standing("RD_F_D", PROGRAMMES, 5),
        _standing("C2P", ["C1"], "P001"),
        _standing("SCC2F", ["CELL"], "G001"),
        _standing("SA2FE", awards, [f"G{n:03}/{s}" for n, s in enumerate(SERVICES)]),
        *(
            _facts(name, awards, [""], value)
            for name, value in (("PDIAP_SA_X", 20), ("MinAvailability_SA_X", 0.99))
        ),
        *(
            _facts(f"{fee}RATE_G_FY", [""], [f"{y}-07-01" for y in (2023, 2024, 2025)], 0.5)
            for fee in ("MF", "RF", "CF")
        ),
        *(
            _standing(name, [""], value)
            for name, value in (("GST_G_D", 0.1), ("BBR_G_D", 0.04), ("RoCoFRTCRL_G_D", 0.25))
        ),
    ]
    pl.concat(tables).write_csv(path)
    return path


def customers(first: int, count: int, since: str = SINCE) -> pl.DataFrame:
    """One in 200 changes retailer in the standard week."""
    random, nmis = np.random.default_rng([2, first]), nmi_codes(first, count)
    moving = nmis[100::200]
    return pl.concat(
        [
            _standing("N2P", nmis, random.choice(PARTICIPANTS[:99], count), since),
            *(
                _standing(name, nmis, random.uniform(0.98, 1.08, count), since)
                for name in ("TLF_N_D", "DLF_N_D")
            ),
            _facts("N2P", moving, [str(WEEK + timedelta(3))], "P005"),
        ]
    )


def interval_facts(week: date) -> Iterator[pl.DataFrame]:
    random, opens = np.random.default_rng([3, week.toordinal()]), datetime(week.year, week.month, week.day, 8)
    dispatch = [f"{opens + timedelta(minutes=5 * n):%Y-%m-%dT%H:%M}" for n in range(2016)]
    trading, outage = dispatch[::6], dispatch[600:900]

    def varied(
        name: str, scopes: Sequence[str], periods: Sequence[str], low: float, high: float
    ) -> pl.DataFrame:
        return _facts(name, scopes, periods, random.uniform(low, high, (len(scopes), len(periods))).round(3))

    yield from (varied(name, [""], trading, -20, 200) for name in ("FRTP_G_I", "STEMP_G_I"))
    yield from (varied(name, [""], dispatch, 20, 90) for name in ("FEMCP_G_DI", "RoCoFreqmin_G_DI"))
    yield from (_facts(name, [""], dispatch, 100) for name in ("RoCoFreq_G_DI", "LNR_G_DI"))
    for name in ("STEMQ_P_I", "NBP_P_I"):
        sold = random.uniform(0, 5, (30, 336)).round(3)
        yield _facts(name, PARTICIPANTS[:60], trading, np.concatenate([sold, -sold]))
    yield varied("SCADA_F_DI", GENERATORS, dispatch, 0, 2)
    yield from (_facts(name, SCHEDULED, dispatch, 30) for name in ("RCOQ_F_DI", "OfferAvail_F_DI"))
    yield _facts("RCOQ_F_I", [*SCHEDULED, *PROGRAMMES], trading, 30)
    yield from (
        varied(name, SCHEDULED[:5], outage, 50, 300)
        for name in ("RTECQ_F_DI", "CRENT_F_DI", "MOP_F_DI", "STEMRCOQ_F_DI")
    )
    yield from (varied(name, SCHEDULED[5:9], outage[::6], 1, 20) for name in ("CAFO_F_I", "OCP_F_I"))
    yield varied("DIMW_F_I", PROGRAMMES, outage[::6], 1, 8)
    yield from (varied(name, ["CELL"], outage, 1, 30) for name in ("RCOQ_SCC_DI", "ChargeLevel_SCC_DI"))
    yield from (_facts(name, ["LINE"], dispatch, value) for name, value in (("NR_NC_DI", 100), ("LCSC", 1)))
    yield _facts("CF_NC_DI", ["LINE/G000", "LINE/G001"], dispatch, 1)
    yield from (
        varied(name, ["C1"], periods, 1, 90)
        for name, periods in (("SRSpayment_C_I", trading), ("NCESSpayment_C_DI", dispatch))
    )
    yield _facts("SUPCAPSA_C_D", ["C1"], [str(week)], 500)
    yield _facts("DLA_P_W", PARTICIPANTS[:2], [str(week)], [[70], [-70]])
    for number, service in enumerate(SERVICES):
        providers = SCHEDULED[8 * number : 8 * number + 8]
        yield varied(f"F{service}price_G_DI", [""], dispatch, 1, 60)
        yield from (
            varied(f"{stem}{service}_F_DI", providers, dispatch, 0.5, high)
            for stem, high in (("ESSEQ", 30), ("FPF", 1), ("EM", 10), ("LFAOP", 90))
        )
        yield _facts("AQ_SA_DI", [f"SA_{service}"], outage, 10)


def readings_wh(first: int, count: int, seed: int = 0) -> NDArray[np.int64]:
    """By NMI, channel, calendar day and half hour. A third of the NMIs send out by day."""
    random, hours = np.random.default_rng([4, first, seed]), np.arange(48) / 2
    size = random.lognormal(6, 0.6, (count, 1, 1))
    shapes = 1 + 0.6 * np.cos((hours - 18) / 12 * np.pi), np.maximum(0, -np.cos(hours / 12 * np.pi))
    shares = np.ones((count, 1, 1)), 2.0 * (random.random((count, 1, 1)) < 1 / 3)
    noise = random.uniform(0.5, 1.5, (2, count, DAYS, 48))
    return np.stack([size * shares[n] * shapes[n] * noise[n] for n in range(2)], axis=1).astype(np.int64)


def meter_blocks(first: int, count: int) -> Iterator[tuple[list[str], NDArray[np.int64]]]:
    for start in range(first, first + count, 10_000):
        size = min(10_000, first + count - start)
        yield nmi_codes(start, size), readings_wh(start, size)
