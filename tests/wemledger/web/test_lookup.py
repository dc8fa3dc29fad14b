def test_a_search_by_meaning_leads_to_a_form_that_says_how_to_ask(client_for):
    client = client_for("participant", "RET")
    found = client.get("/variables", params={"search": "opening DSP"}).text
    assert "1 variable found" in found and 'href="/history?variable=CDSPCCRstart_F_D"' in found
    for page in ("/explain", "/history"):
        form = client.get(page, params={"variable": "CDSPCCRstart_F_D"})
        assert form.status_code == 200 and 'href="/variables"' in form.text
        assert "the code of a facility. The period is the start of a Trading Day" in form.text
    assert "FRTP_G_I" in client.get("/variables", params={"search": "FRPT_G_I"}).text
    refused = client.get("/explain", params={"variable": "FRPT_G_I", "period": "x", "version": 0})
    assert refused.status_code == 422 and 'name="variable" value="FRPT_G_I"' in refused.text
