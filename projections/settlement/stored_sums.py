"""The bytes of a week's sums over NMIs, as they are stored."""

import json

import numpy as np

from ledger.documents.packed_columns import ZSTD, join_sections, split_sections
from ledger.rules.engine.gap_log import Cells, Findings, GapLog
from ledger.rules.engine.nmi_sums import ExactSum, NmiSums


def _gap_fields(log: GapLog) -> list[object]:
    found = []
    for key, (periods, bits) in sorted(log.cells.items(), key=lambda each: each[0]):
        scopes: dict[int, list[str]] = {}
        for scope in sorted(bits):
            scopes.setdefault(bits[scope], []).append(scope)
        found.append([*key, periods, {f"{each:x}": listed for each, listed in scopes.items()}])
    return list(found)


def sums_to_bytes(total: NmiSums) -> bytes:
    sums = {name: own for name in sorted(total.sums) if (own := total.sums[name].trimmed()).codes}
    header = {
        "codes": {name: each.codes for name, each in sums.items()},
        "findings": [_gap_fields(log) for log in total.findings],
        "shared_inputs": sorted(total.shared_inputs),
    }
    # By byte, since the upper bytes of both parts are nearly constant.
    planes = (each.parts.astype("<i8").reshape(-1, 1).view(np.uint8).T.tobytes() for each in sums.values())
    return ZSTD.compress(join_sections([json.dumps(header).encode(), *planes]))


def sums_from_bytes(content: bytes) -> NmiSums:
    text, *planes = split_sections(memoryview(ZSTD.decompress(content)))
    header, findings = json.loads(bytes(text)), Findings()
    for log, gaps in zip(findings, header["findings"], strict=True):
        for variable, problem, periods, scopes in gaps:
            bits: dict[str, int] = {}
            for each, listed in scopes.items():
                bits |= dict.fromkeys(listed, int(each, 16))
            log.cells[variable, problem] = Cells(periods, bits)
    sums = {
        name: ExactSum(
            codes,
            np.frombuffer(each, np.uint8).reshape(8, -1).T.copy().view("<i8").reshape(2, len(codes), -1),
        )
        for (name, codes), each in zip(header["codes"].items(), planes, strict=True)
    }
    return NmiSums(sums, findings, set(header["shared_inputs"]))
