"""The API's description, and what is built on it: fuzzing, TypeScript types and the docs page."""

import os
import shutil
import subprocess
import sys

import pytest

from app.pipeline.options import Options
from tests.needs import ROOT, need
from tests.server import Server

TYPESCRIPT = """
import type { components, operations } from "./api";

type Upscale = operations["upscale"];
export const query: Upscale["parameters"]["query"] = { factor: 2.5, method: "lanczos", metrics: true };
export const form: Upscale["requestBody"]["content"]["multipart/form-data"] = { file: "", format: "webp" };
// @ts-expect-error
export const wrong: Upscale["parameters"]["query"] = { method: "magic" };
export const code = (problem: Upscale["responses"][422]["content"]["application/problem+json"]): string =>
  problem.code;
export const psnr = (job: components["schemas"]["Job"]): number | null | undefined =>
  job.report?.metrics.self_test?.psnr;
"""


@pytest.fixture(scope="module")
def operations(server):
    paths = server.client.get("/openapi.json").json()["paths"]
    return {operation["operationId"]: operation for path in paths.values() for operation in path.values()}


def test_operation_ids_stay_as_they_are(operations):
    # Generated clients are named after these.
    assert sorted(operations) == [
        "cancel_batch",
        "cancel_job",
        "compare",
        "create_batch",
        "create_job",
        "create_token",
        "delete_batch",
        "delete_job",
        "get_batch",
        "get_batch_result",
        "get_health",
        "get_image",
        "get_job",
        "get_job_events",
        "get_job_result",
        "get_metrics",
        "get_readiness",
        "list_jobs",
        "list_methods",
        "tiles",
        "upscale",
    ]


@pytest.mark.parametrize("name", ["upscale", "create_job"])
def test_every_option_is_described_for_both_kinds_of_upload(operations, name):
    query = {parameter["name"] for parameter in operations[name]["parameters"] if parameter["in"] == "query"}
    form = operations[name]["requestBody"]["content"]["multipart/form-data"]["schema"]["properties"]
    queued = {"webhook"} if name == "create_job" else set()
    assert (
        query - {"wait"} == {*Options.model_fields, *queued} == set(form) - {"file", "reference", "example"}
    )
    assert all(form[option]["type"] for option in Options.model_fields)
    assert all(field["description"] for field in form.values())


def test_every_error_is_described_as_a_problem(operations):
    for operation in operations.values():
        for status, response in operation["responses"].items():
            if int(status) >= 400:
                assert list(response["content"]) == ["application/problem+json"]


def test_fuzzing_finds_no_fault_and_no_undescribed_answer(tmp_path):
    checks = [
        "not_a_server_error",
        "status_code_conformance",
        "content_type_conformance",
        "response_headers_conformance",
        "response_schema_conformance",
    ]
    with Server(tmp_path) as server:
        command = [sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/openapi.json"]
        command += ["--seed=1", "--max-examples=25", "--phases=fuzzing", "--generation-database=none"]
        command += [f"--checks={','.join(checks)}", "--request-timeout=60", "--suppress-health-check=all"]
        env = {**os.environ, "SCHEMATHESIS_HOOKS": "tests.api.fuzz_hooks", "PYTHONPATH": str(ROOT)}
        run = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True, timeout=600)
    assert run.returncode == 0, run.stdout + run.stderr
    answers = {(line.get("path"), line.get("status")) for line in server.log_lines()}
    assert {("/v1/upscale", 200), ("/v1/upscale", 422), ("/v1/compare", 200), ("/v1/jobs", 202)} <= answers


def test_generated_typescript_types_compile_and_catch_mistakes(server, tmp_path):
    generate, check = (
        need(shutil.which(tool), f"{tool} (npm install -g openapi-typescript typescript@5)")
        for tool in ("openapi-typescript", "tsc")
    )
    (tmp_path / "api.json").write_bytes(server.client.get("/openapi.json").content)
    (tmp_path / "use.ts").write_text(TYPESCRIPT)
    subprocess.run([generate, "api.json", "-o", "api.ts"], cwd=tmp_path, check=True)
    subprocess.run([check, "--strict", "--noEmit", "use.ts"], cwd=tmp_path, check=True)


def test_the_page_is_served_under_a_strict_policy(server):
    response = server.client.get("/")
    policy = response.headers["Content-Security-Policy"]
    assert response.headers["Content-Type"].startswith("text/html")
    assert policy.startswith("default-src 'none'")
    assert "img-src 'self' blob:" in policy
    assert "unsafe" not in policy
