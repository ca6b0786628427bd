"""The names of a form's parts."""

import pytest

from tests.jobs.calls import png, refusal


@pytest.mark.parametrize("name", ["params", "params ", " PARAMS"])
def test_params_has_its_limit_however_it_is_spelled(server, name):
    files = {"file": png(), name: ("params.json", b"{" + b" " * 20_000 + b"}")}
    assert refusal(server.client.post("/v1/upscale", files=files)) == (413, "option_too_large")


@pytest.mark.parametrize("charset", ["UTF-8", "windows-1252", "Shift_JIS", "unheard-of", ""])
def test_a_form_may_name_its_charset(server, charset):
    fields = {"_charset_": charset, "method": "nearest"}
    assert server.client.post("/v1/upscale", files={"file": png()}, data=fields).status_code == 200


def test_text_is_read_in_the_charset_that_the_form_names(server):
    fields = {"method": "写真".encode("shift_jis"), "_charset_": "Shift_JIS"}
    assert "写真" in server.client.post("/v1/upscale", files={"file": png()}, data=fields).json()["detail"]
