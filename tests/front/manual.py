"""The code in the manual, to be run as written."""

import re

from tests.needs import ROOT


def code_blocks(page, language, server=None):
    """The page's blocks in that language. Nothing is changed but the server's port."""
    text = (ROOT / "docs" / page).read_text()
    if server:
        text = text.replace("http://127.0.0.1:8000", server.url)
    return re.findall(rf"^```{language}\n(.*?)^```$", text, re.DOTALL | re.MULTILINE)
