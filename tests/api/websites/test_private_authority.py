"""Calls to a host whose certificate comes from an operator's own authority."""

import asyncio
import shutil
import ssl
import subprocess

import httpx
import pytest

from app import http_client
from tests.needs import need

KEY = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"


def test_an_authority_from_plain_openssl_is_trusted_and_the_name_is_still_checked(tmp_path, monkeypatch):
    openssl = need(shutil.which("openssl"), "openssl")
    (tmp_path / "names").write_text("subjectAltName=IP:127.0.0.1")
    for command in (
        f"req -x509 {KEY} -subj /CN=Authority -keyout ca.key -out ca.pem",
        f"req {KEY} -subj /CN=Host -keyout host.key -out host.csr",
        "x509 -req -in host.csr -CA ca.pem -CAkey ca.key -set_serial 1 -extfile names -out host.pem",
    ):
        subprocess.run([openssl, *command.split()], cwd=tmp_path, check=True, capture_output=True)
    host_context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    host_context.load_cert_chain(tmp_path / "host.pem", tmp_path / "host.key")

    def as_from_python_3_13(usual=ssl.create_default_context):
        context = usual()
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    monkeypatch.setattr(ssl, "create_default_context", as_from_python_3_13)
    monkeypatch.setattr(http_client, "_ssl_context", http_client._ssl_context.__wrapped__)

    async def answer(reader, writer):
        await reader.readuntil(b"\r\n\r\n")
        writer.write(b"HTTP/1.1 204 No Content\r\n\r\n")
        writer.close()

    async def status(name):
        async with await asyncio.start_server(answer, "127.0.0.1", 0, ssl=host_context) as host:
            url = httpx.URL(f"https://{name}:{host.sockets[0].getsockname()[1]}/")
            async with http_client.Client().stream("GET", url, {}) as response:
                return response.status_code

    with pytest.raises(httpx.ConnectError, match="issuer"):
        asyncio.run(status("127.0.0.1"))
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
    assert asyncio.run(status("127.0.0.1")) == 204
    with pytest.raises(httpx.ConnectError, match="mismatch"):
        asyncio.run(status("localhost"))
