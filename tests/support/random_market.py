"""A seeded market in which every part of the rules is active and every cost has someone to bear it."""

from datetime import datetime, timedelta
from random import Random

from tests.support.market import MONDAY, SINCE, WEEK, channel_week, customer, facility

SERVICES = ("CR", "CL", "RoCoF", "RR", "RL")
PARTICIPANTS = ("GEN", "RET", "STATE", "OTHER")
GENERATORS = ("G0", "G1", "G2", "G3")
NMIS = ("8001000001", "8001000002", "8001000003")
LOAD_METERS = {"OLD_IL": "8002000001", "NEW_IL": "8002000002"}


def random_market(seed):
    """Fact rows with distinct keys, and NEM12 channels."""
    random = Random(seed)
    starts = [
        datetime(2024, 6, 30, 8) + timedelta(minutes=30 * n) for n in sorted(random.sample(range(336), 4))
    ]
    blocks = [*_standing(random), *_standing_obligations(random)]
    blocks += [row for start in starts for part in (_interval, _obligations) for row in part(random, start)]
    rows = {line.rpartition(",")[0]: line for block in blocks for line in block.splitlines()}
    labels = [start.isoformat(timespec="minutes") for start in starts]
    channels = [
        channel_week(nmi, {label: _number(random, 0.1, most) for label in labels}, suffix)
        for nmi in (*NMIS, *LOAD_METERS.values())
        for suffix, most in (("E1", 9), ("B1", 2))
    ]
    # The reading before an active interval sets its runway, and is itself energy that needs a price.
    prices = [f"FRTP_G_I,,{start - timedelta(minutes=30):%Y-%m-%dT%H:%M},50" for start in starts]
    return list(({line.rpartition(",")[0]: line for line in prices} | rows).values()), channels


def _number(random, lowest, highest):
    return round(random.uniform(lowest, highest), 3)


def _standing(random):
    yield from (f"CLASS_P_D,{code},{SINCE},MP" for code in PARTICIPANTS)
    yield f"CLASS_P_D,GRID,{SINCE},NO\nCLASS_F_D,NET,{SINCE},NTWK\nF2P,NET,{SINCE},GRID"
    yield f"CLASS_F_D,NOTIONAL,{SINCE},NOTIONAL\nF2P,NOTIONAL,{SINCE},STATE"
    for code, kind in zip(GENERATORS, ("SF", "SF", "SSF", "NSF"), strict=True):
        yield facility(
            code, random.choice(PARTICIPANTS), kind, _number(random, 0.9, 1.1), _number(random, 1, 1.1)
        )
        yield f"CC_F_D,{code},{SINCE},{_number(random, 50, 200)}\nCOP_F_D,{code},{SINCE},1"
        yield f"RoCoFRTC_F_D,{code},{SINCE},{random.choice([0, 2])}"
        yield f"RCP_F_CY,{code},{SINCE},{_number(random, 9e4, 2e5)}"
    yield f"F2P,G1,2024-07-03,{random.choice(PARTICIPANTS)}"
    yield from (customer(nmi, random.choice(PARTICIPANTS), _number(random, 0.9, 1.1), 1.05) for nmi in NMIS)
    yield f"A2F,A1,{SINCE},G0\nA2PR,A1,{SINCE},RET\nCCAQ_A_D,A1,{SINCE},{_number(random, 10, 50)}"
    for month in ("2024-06", "2024-07"):
        yield f"IRCR_P_M,RET,{month},{_number(random, 5, 60)}"
        yield f"IRCR_P_M,STATE,{month},{_number(random, 90, 300)}"
    yield f"RCR_G_CY,,{SINCE},{_number(random, 100, 700)}\nRoCoFRTCRL_G_D,,{SINCE},0.25"
    yield f"C2P,C1,{SINCE},OTHER\nSUPCAPSA_C_D,C1,{MONDAY},{_number(random, 0, 900)}"
    levy = _number(random, 1, 500)
    yield f"DLA_P_W,GEN,{WEEK},{levy}\nDLA_P_W,RET,{WEEK},-{levy}"
    for fee in ("MF", "RF", "CF"):
        yield from (f"{fee}RATE_G_FY,,{year}-07-01,{_number(random, 0.05, 2)}" for year in (2023, 2024))
    yield f"GST_G_D,,{SINCE},0.1\nBBR_G_D,,{SINCE},{_number(random, 0.01, 0.06)}"


def _interval(random, start):
    at, before = f"{start:%Y-%m-%dT%H:%M}", f"{start - timedelta(minutes=5):%Y-%m-%dT%H:%M}"
    yield f"FRTP_G_I,,{at},{_number(random, -50, 300)}\nSTEMP_G_I,,{at},{_number(random, -50, 300)}"
    yield f"FEMCP_G_DI,,{at},{_number(random, -50, 100)}"
    for variable in ("STEMQ_P_I", "NBP_P_I"):
        (seller, buyer), mwh = random.sample(PARTICIPANTS, 2), _number(random, 1, 20)
        yield f"{variable},{seller},{at},{mwh}\n{variable},{buyer},{at},-{mwh}"
    for code in GENERATORS:
        yield f"SCADA_F_DI,{code},{before},{_number(random, 1, 20)}"
        yield f"SCADA_F_DI,{code},{at},{_number(random, -2, 20)}"
    yield f"RTECQ_F_DI,G0,{at},5\nCRENT_F_DI,G0,{at},9\nMOP_F_DI,G0,{at},{_number(random, 0, 500)}"
    for service in SERVICES:
        code = random.choice(GENERATORS)
        yield f"F{service}price_G_DI,,{at},{_number(random, 1, 90)}"
        yield f"ESSEQ{service}_F_DI,{code},{at},{_number(random, 1, 60)}"
        yield f"FPF{service}_F_DI,{code},{at},{_number(random, 0.5, 1)}\nEM{service}_F_DI,{code},{at},30"
        yield f"LFAOP{service}_F_DI,{code},{at},{_number(random, 0, 200)}"
    yield f"RoCoFreq_G_DI,,{at},100\nRoCoFreqmin_G_DI,,{at},{_number(random, 0, 100)}"
    risk = _number(random, 50, 500)
    yield f"LNR_G_DI,,{at},{risk}\nNR_NC_DI,LINE,{at},{risk}\nLCSC,LINE,{at},1"
    yield from (f"CF_NC_DI,LINE/{code},{at},1" for code in random.sample(GENERATORS, 2))
    yield f"OCP_F_I,G2,{at},{_number(random, 0, 900)}"
    yield f"SRSpayment_C_I,C1,{at},{_number(random, 0, 90)}"
    yield f"NCESSpayment_C_DI,C1,{at},{_number(random, 0, 90)}"


def _standing_obligations(random):
    for load, nmi in LOAD_METERS.items():
        yield facility(load, random.choice(PARTICIPANTS), "NDL", _number(random, 0.9, 1.1), scada_only=False)
        yield facility(f"{load}_EG", random.choice(PARTICIPANTS), "NSF", 1.02, scada_only=False)
        yield f"IML,{load},{SINCE},1\nIML2EG,{load},{SINCE},{load}_EG\nN2F,{nmi},{SINCE},{load}"
    yield f"LegacyIML,OLD_IL,{SINCE},1\nIML2NS,{NMIS[0]},{SINCE},OLD_IL\nNC_F_D,OLD_IL,{SINCE},2"
    yield f"NLstanding_F_D,OLD_IL,{SINCE},{_number(random, 0, 1)}\nMSGNL_F_D,OLD_IL_EG,{SINCE},2"
    yield f"RCP_G_CY,,{SINCE},{_number(random, 9e4, 2e5)}"
    yield f"CLASS_F_D,FLEX,{SINCE},DSP\nF2P,FLEX,{SINCE},RET\nN2DSP,{NMIS[1]},{SINCE},FLEX"
    yield f"CC_F_D,FLEX,{SINCE},8\nRCP_F_CY,FLEX,{SINCE},1e5\nRD_F_D,FLEX,{SINCE},{_number(random, 0, 20)}"
    yield f"SCC2F,CELL,{SINCE},G1\nREPOC_F_D,G2,2024-01-01,{random.choice([0, 8400])}"
    yield f"CCIG_F_D,G2,{SINCE},5\nREQLA_F_D,G2,{SINCE},40\nMAX2Start_F_D,G2,2024-06-29,20"
    yield "MAX1Start_F_D,G2,2024-06-29,21"
    # A cap that the week's refunds are likely to reach.
    yield f"CC_F_D,G1,{SINCE},100\nRCP_F_CY,G1,{SINCE},1e5"
    yield f"CFRCDRstart_F_D,G1,{WEEK},{1e7 - _number(random, 0, 3000):.3f}"
    # One facility is always there to take the rebates.
    yield facility("STEADY", "SAFE", "SF")
    yield f"CLASS_P_D,SAFE,{SINCE},MP\nCC_F_D,STEADY,{SINCE},10\nRCP_F_CY,STEADY,{SINCE},1e5"
    yield f"COP_F_D,STEADY,{SINCE},1\nSCADA_F_DI,STEADY,2024-06-20T12:00,1"
    for service in SERVICES:
        yield f"SA2FE,SA_{service},{SINCE},{random.choice(GENERATORS)}/{service}"
        yield f"PDIAP_SA_X,SA_{service},,{_number(random, 1, 60)}\nMinAvailability_SA_X,SA_{service},,0.7"


def _obligations(random, start):
    at = f"{start:%Y-%m-%dT%H:%M}"
    yield f"RCOQ_F_I,STEADY,{at},10\nRCOQ_F_I,FLEX,{at},8\nDIMW_F_I,FLEX,{at},{_number(random, 0, 8)}"
    for code in GENERATORS[:3]:
        yield f"RCOQ_F_I,{code},{at},50\nRCOQ_F_DI,{code},{at},50\nSTEMRCOQ_F_DI,{code},{at},300"
        for variable in ("CAFO_F_I", "NIMGPO_F_I", "NISCap_F_DI", "OfferAvail_F_DI"):
            yield f"{variable},{code},{at},{_number(random, 0, 20)}"
    yield f"RCOQ_SCC_DI,CELL,{at},30\nChargeLevel_SCC_DI,CELL,{at},{_number(random, 0, 4)}"
    for service in SERVICES:
        yield f"AQ_SA_DI,SA_{service},{at},10\nisAvailable_SA_DI,SA_{service},{at},{random.choice([0, 1])}"
