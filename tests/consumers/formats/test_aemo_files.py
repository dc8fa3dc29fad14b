"""AEMO's layouts, with invented rows."""

from datetime import datetime

from tests.support.documents import read, refusal, rows

AT = datetime(2024, 7, 13, 8)
REGISTER = """Participant Code,Participant Name,Facility Code,Facility Class,System Size (MW),Extracted At
"GRID","Grid, Ltd","GRID_BESS","Scheduled Facility",26,"2024-07-16 06:30:18"
"GRID","Grid, Ltd","GRID_TX","Network",,
"GEN","Gen","GEN_WF1","Semi-Scheduled Facility",80,
"""


def test_reference_prices_are_day_first_and_a_blank_one_records_nothing():
    stored, warnings = read(
        "Trading Interval,Reference Trading Price,Failure Reason,Extracted At\n"
        '"13/07/2024 08:00:00",-3.05,,\n'
        '"13/07/2024 08:30:00",,"Failed",\n'
    )
    assert [row for row in stored if row[0] == "FRTP_G_I"] == [("FRTP_G_I", "", AT, "-3.05", None)]
    assert "in.csv, line 3: the first of 1 blank value(s), which record nothing" in warnings


def test_each_clearing_price_goes_to_its_own_service():
    services = (
        "Energy",
        "Contingency Raise",
        "Contingency Lower",
        "Regulation Raise",
        "Regulation Lower",
        "RoCoF",
    )
    header = ",".join(["Dispatch Interval", *(f"{service} Clearing Price" for service in services)])
    stored = rows(f"{header}\n13/07/2024 08:00:00,1,2,3,4,5,6")
    in_order = ["FEMCP", "FCRprice", "FCLprice", "FRRprice", "FRLprice", "FRoCoFprice"]
    assert {row[0]: row[3] for row in stored} == {
        f"{name}_G_DI": str(n) for n, name in enumerate(in_order, 1)
    }


def test_facility_scada_is_energy_in_the_dispatch_interval():
    document = (
        'Dispatch Interval,Facility Code,Average MWh,Extracted At\n"13/07/2024 08:00:00","GEN_WF1",0.553,'
    )
    assert rows(document) == [("SCADA_F_DI", "GEN_WF1", AT, "0.553", None)]


def test_the_register_makes_an_owner_of_networks_a_network_operator():
    stored = {(row[0], row[1]): row[3] for row in rows(REGISTER)}
    assert (stored["CLASS_P_D", "GRID"], stored["CLASS_P_D", "GEN"]) == ("NO", "MP")
    assert (stored["CLASS_F_D", "GEN_WF1"], stored["F2P", "GEN_WF1"]) == ("SSF", "GEN")


def test_the_register_needs_a_day_and_known_classes():
    assert "give --effective" in refusal(REGISTER, effective=None)
    assert "line 3: the facility class 'Wires'" in refusal(REGISTER.replace("Network", "Wires"))
