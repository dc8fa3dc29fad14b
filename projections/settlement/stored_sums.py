"""The bytes of a week's sums over NMIs, as they are stored."""

import json
from typing import Any

import numpy as np

from ledger.documents.packed_columns import ZSTD, join_sections, split_sections
from ledger.rules.engine.gap_log import Cells, GapLogs
from ledger.rules.engine.nmi_sums import ExactSum, NmiSums


def gap_logs_as_json(gap_logs: GapLogs) -> list[list[Any]]:
    def fields(key: tuple[str, str], cells: Cells) -> list[Any]:
        return [*key, list(cells.periods), cells.scopes_by("{:x}".format)]

    return [[fields(key, log.cells[key]) for key in sorted(log.cells)] for log in gap_logs]


def gap_logs_from_json(listed: list[list[Any]]) -> GapLogs:
    gap_logs = GapLogs()
    for log, gaps in zip(gap_logs, listed, strict=True):
        for variable, problem, periods, scopes in gaps:
            bits: dict[str, int] = {}
            for each, named in scopes.items():
                bits |= dict.fromkeys(named, int(each, 16))
            log.cells[variable, problem] = Cells(periods, bits)
    return gap_logs


def sums_to_bytes(total: NmiSums) -> bytes:
    sums = {name: own for name in sorted(total.sums) if (own := total.sums[name].trimmed()).codes}
    header = {
        "codes": {name: each.codes for name, each in sums.items()},
        "gaps": gap_logs_as_json(total.gap_logs),
        "shared_inputs": sorted(total.shared_inputs),
    }
    # By byte, since the upper bytes of both parts are nearly constant.
    planes = (each.parts.astype("<i8").reshape(-1, 1).view(np.uint8).T.tobytes() for each in sums.values())
    return ZSTD.compress(join_sections([json.dumps(header).encode(), *planes]))


def sums_from_bytes(content: bytes) -> NmiSums:
    text, *planes = split_sections(memoryview(ZSTD.decompress(content)))
    header = json.loads(bytes(text))
    sums = {
        name: ExactSum(
            codes,
            np.frombuffer(each, np.uint8).reshape(8, -1).T.copy().view("<i8").reshape(2, len(codes), -1),
        )
        for (name, codes), each in zip(header["codes"].items(), planes, strict=True)
    }
    return NmiSums(sums, gap_logs_from_json(header["gaps"]), set(header["shared_inputs"]))
