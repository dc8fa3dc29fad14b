"""Files in AEMO's layouts, with invented rows."""

import json

from tests.support.market import T0, T5, WEEK

PRICES = "Trading Interval,Reference Trading Price,Failure Reason,Extracted At"
CREDITS = """Market Participant,Facility,2010-11,2011-12,2022-23,2023-24,2024-25,Extracted At
"Gen, Ltd","G1",5.000,5.000,10.500,,,"2024-07-21 12:05:00"
"Gen, Ltd","G2",,,,0.000,46.250,
"""
RATES = """F1 INTEREST RATES AND YIELDS - MONEY MARKET
Title,Cash Rate Target,1-month BABs,3-month BABs
Units,Per cent,Per cent,Per cent

Series ID,FIRMMCRTD,FIRMMBAB30D,FIRMMBAB90D
27-Jun-2024,4.35,4.30,4.45
28-Jun-2024,4.35,4.305,4.46
01-Jul-2024,4.35,,
"""


def table(header, *rows, extracted=""):
    ends = [extracted, *[""] * (len(rows) - 1)]
    return "\n".join([f"{header},Extracted At", *map(",".join, zip(rows, ends, strict=True)), ""])


def obligation(facility, component, stem, real_time, start=f"{WEEK} 08:00:00"):
    blocks = (each if isinstance(each, list) else [each] * 6 for each in (stem, real_time))
    return f'2023,"{start[:10]}","{facility}","{component}","{start}",' + ",".join(
        str(mw) for block in blocks for mw in block
    )


def obligations(*rows, extracted="2024-07-19 08:32:00"):
    blocks = ",".join(f"{block} DI{n}" for block in ("Stem Rcoq", "Rcoq") for n in range(1, 7))
    header = f"Capacity Year,Trading Date,Facility Code,Component,Trading Interval,{blocks}"
    return table(header, *rows, extracted=extracted)


def fcess_uplift(*rows, services=("CR", "CL", "RR", "RL", "RCS"), extracted=""):
    """Each row is an interval, a facility, the payment and the shares."""
    shares = ",".join(f"FCESS Uplift Share {each} ($)" for each in services)
    lines = (",".join(map(str, [start[:10], f"{start}:00+08:00", *rest])) for start, *rest in rows)
    header = f"Trading Date,Dispatch Interval,Facility Code,FCESS Uplift Payment ($),{shares}"
    return table(header, *lines, extracted=extracted)


def envelope(data, indent=None, **beside):
    around = {"errors": [], "warnings": [], "infos": [], "transactionId": "7f3a"} | beside
    return json.dumps({"data": data, **around}, indent=indent)


def at(start, field="dispatchInterval", **fields):
    return {field: f"{start}:00+08:00", **fields}


def report(**lists):
    return envelope({"tradingDay": WEEK, **lists})


def energy_uplift(*rows):
    """Each row is an interval, a facility, the price and the trigger."""
    fields = "facilityCode", "energyUpliftPrice", "upliftMispricingTrigger"
    items = [at(start, facilities=[dict(zip(fields, rest, strict=True))]) for start, *rest in rows]
    return report(energyUpliftPricesAndUpliftPaymentMispricingTriggers=items)


def not_in_service(**mw):
    listed = [{"facilityCode": code, "notInServiceCapacity": each} for code, each in mw.items()]
    return envelope([at(T0, notInServiceCapacities=listed)])


def ncess(facility, dollars, start=T0):
    fields = {"contractId": "C1", "participantCode": "GEN", "service": "PDS", "dispatchQuantity": None}
    return at(start, facilityCode=facility, amountPayable=dollars, **fields)


def risk(name, mw, *facilities):
    return {"networkContingency": name, "networkRiskValue": mw, "associatedFacilityCodes": facilities}


LINE = "AB-CD 91 * {AB-EF 91, GH 81} [SupplyRisk]"
JSON_FILES = {
    "SCADA": envelope(
        {
            "facilityScadaDispatchIntervals": [
                at(T5, code="G1", quantity=0.0660277754),
                at(T0, code="G1", quantity=-1e-7),
            ]
        }
    ),
    "reference prices": envelope(
        {
            "tradingDay": WEEK,
            "referenceTradingPrices": [
                at(T0, "tradingInterval", referenceTradingPrice=123.1, isPublished=True),
                at(f"{WEEK}T08:30", "tradingInterval", referenceTradingPrice=0, isPublished=False),
            ],
        }
    ),
    "NCESS": envelope({"ncessContractDetails": [ncess("G1", 0.1), ncess("G2", 0.2), ncess("G1", None, T5)]}),
    "not in service": not_in_service(G1=12.5),
    "report": report(
        congestionRentalCalculations=[
            at(T0, congestionRentals=[{"facilityCode": "G1", "congestionRentalValue": 3}])
        ],
        facilityRiskCalculations=[
            at(T0, facilityRisks=[{"facilityCode": "G1", "facilityRiskValue": 200}]),
            at(T5, facilityRisks=None),
        ],
        networkRiskCalculations=[
            at(T0, networkRisks=[risk(LINE, 227.62, "G1", "G2")]),
            at(T0, networkRisks=[risk("NORTH", 90)]),
        ],
        dspReductionInstructions=[
            at(
                T0,
                "tradingInterval",
                requestedReductions=[{"facilityCode": "D1", "requestedReductionValue": 7}],
            )
        ],
        energyUpliftPricesAndUpliftPaymentMispricingTriggers=[
            at(
                T0,
                facilities=[
                    {"facilityCode": "G1", "energyUpliftPrice": 20.5, "upliftMispricingTrigger": True}
                ],
            )
        ],
        facilityLowerRiskCalculations=[
            at(T0, facilityRisks=[{"facilityCode": "G1", "facilityRiskValue": 9}])
        ],
        networkLowerRiskCalculations=None,
    ),
}
TABLES = {
    "prices": f'{PRICES}\n"30/06/2024 08:00:00",-3.50,"Engine Failed","19/07/2024 08:20:00"\n'
    '"30/06/2024 08:30:00",4.00,,',
    "obligations": obligations(
        obligation("G1", "G1_ESR_01", "0.100", "0.100"), obligation("G1", "G1_NIGS_01", "0.200", "")
    ),
    "credits": CREDITS,
    "FCESS uplift": fcess_uplift((T0, "G1", "10.00", "5.00", "5.00", 0, 0, 0)),
    "rates": RATES,
}
