import pytest

from tests.support.market import WEEK


@pytest.mark.parametrize(("role", "participant"), [("operator", None), ("participant", "RET")])
def test_a_week_s_pages_name_the_amendments_that_it_lacks_once(client_for, role, participant):
    client = client_for(role, participant)
    pages = ["", "/participants/RET", *["/issue"] * (role == "operator")]
    for page in pages:
        text = client.get(f"/weeks/{WEEK}{page}").text
        assert (text.count("formulation 6.0, from 13 December 2023"), "FCESS Cost Review" in text) == (
            1,
            False,
        )
