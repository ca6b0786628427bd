"""Everything an operator can set, as `UPCUBIC_*` environment variables."""

import base64
import re
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

import engine
from app.limits import Limits

CommaSeparated = Annotated[tuple[str, ...], NoDecode]
SOURCE_NAME = "[A-Za-z0-9][A-Za-z0-9_-]*"
_HOST = r"(\[[0-9a-f:.]+\]|[a-z0-9_.-]+)(:[0-9]{1,5})?"
_SOURCE_URL = rf"(file://(?=/)|s3://[\w.-]+|https?://([^/@\s]+@)?{_HOST})(/[^?#\x00-\x1f]*)?"
_MIN_SECRET_BYTES = 24


class Settings(BaseSettings):
    """The settings. docs/settings.md describes them, and a test checks that it matches this class."""

    model_config = SettingsConfigDict(
        env_prefix="UPCUBIC_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    data_dir: Path = Path("data")
    database_url: str | None = Field(default=None, repr=False)
    storage_url: str | None = Field(default=None, repr=False)
    adopt_storage: str | None = None
    models_dir: Path | None = None
    model_providers: CommaSeparated = ()

    api_keys: CommaSeparated = Field(default=(), repr=False)
    cors_origins: CommaSeparated = ()
    root_path: str = ""
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    sources: CommaSeparated = Field(default=(), repr=False)
    signing_keys: CommaSeparated = Field(default=(), repr=False)
    image_max_age_seconds: int = Field(default=86_400, ge=0)
    webhook_origins: CommaSeparated = ()
    webhook_secret: str | None = Field(default=None, repr=False)
    webhook_thin: bool = False

    slots: int = Field(default_factory=lambda: engine.cpu_count(), ge=0)
    direct_slots: int = Field(default_factory=lambda: engine.cpu_count(), ge=1)
    direct_backlog: int = Field(default=16, ge=0)
    direct_wait_seconds: float = Field(default=30, gt=0)
    # Past about eight threads, one image is bound by memory and by its codecs.
    threads: int = Field(default_factory=lambda: min(engine.cpu_count(), 8), ge=1)
    memory_bytes: int | None = Field(default=None, gt=0)

    max_upload_bytes: int = Field(default=Limits.upload_bytes, gt=0)
    max_input_pixels: int = Field(default=Limits.input_pixels, gt=0)
    max_output_pixels: int = Field(default=Limits.output_pixels, gt=0)
    max_frames: int = Field(default=Limits.frames, gt=0)
    max_pages: int = Field(default=Limits.pages, gt=0, lt=2**16)
    max_document_pixels: int | None = Field(default=None, gt=0)
    max_unpacked_bytes: int | None = Field(default=None, gt=0)
    max_batch_files: int = Field(default=100, gt=0)
    max_queued_jobs: int = Field(default=1000, gt=0)
    max_uploading_bytes: int | None = Field(default=None, gt=0)
    max_stored_bytes: int | None = Field(default=None, gt=0)
    job_timeout_seconds: float = Field(default=600, gt=0)
    result_ttl_seconds: float = Field(default=86_400, gt=0)
    worker_timeout_seconds: float = Field(default=30, gt=0)
    idle_timeout_seconds: float = Field(default=60, gt=0)
    keep_alive_seconds: float = Field(default=75, gt=0)
    backend_timeout_seconds: float = Field(default=6, gt=0, le=3600)

    @property
    def limits(self) -> Limits:
        # An operator who has lowered the limit on a result's pixels does not want it passed by a document.
        lowered = self.max_output_pixels < Limits.output_pixels
        in_document = (
            self.max_output_pixels if lowered else max(self.max_output_pixels, Limits.document_pixels)
        )
        unpacked = self.max_upload_bytes * Limits.unpacked_bytes // Limits.upload_bytes
        return Limits(
            upload_bytes=self.max_upload_bytes,
            input_pixels=self.max_input_pixels,
            output_pixels=self.max_output_pixels,
            frames=self.max_frames,
            pages=self.max_pages,
            document_pixels=self.max_document_pixels or in_document,
            unpacked_bytes=self.max_unpacked_bytes or unpacked,
        )

    @property
    def models_folder(self) -> Path:
        return self.models_dir or self.data_dir / "models"

    @property
    def source_urls(self) -> dict[str, str]:
        return {name: url for name, _, url in (source.partition("=") for source in self.sources)}

    @property
    def webhook_keys(self) -> list[bytes]:
        return _keys_in(self.webhook_secret or "")

    @field_validator(
        "api_keys",
        "cors_origins",
        "sources",
        "signing_keys",
        "webhook_origins",
        "model_providers",
        mode="before",
    )
    @classmethod
    def _split(cls, value: object) -> object:
        if not isinstance(value, str):
            return value
        items = [item.strip() for item in value.split(",") if item.strip()]
        # "$A,$B" with neither set must not quietly open the server to all.
        if not items:
            raise ValueError("it lists nothing; unset it instead")
        return items

    @field_validator("api_keys")
    @classmethod
    def _check_keys(cls, keys: tuple[str, ...]) -> tuple[str, ...]:
        if not all(re.fullmatch(r"[!-~]+", key) for key in keys):
            raise ValueError("a key must be printable ASCII without spaces, to fit in a header")
        return keys

    @field_validator("cors_origins")
    @classmethod
    def _check_origins(cls, origins: tuple[str, ...]) -> tuple[str, ...]:
        origins = tuple(origin.rstrip("/").lower() for origin in origins)
        if not all(re.fullmatch(r"\*|[a-z][a-z0-9+.-]*://[^/*\s]+", origin) for origin in origins):
            raise ValueError("an origin is a scheme and a host, such as https://example.com, or * for any")
        return origins

    @field_validator("sources")
    @classmethod
    def _check_sources(cls, sources: tuple[str, ...]) -> tuple[str, ...]:
        if not all(re.fullmatch(f"{SOURCE_NAME}={_SOURCE_URL}", source) for source in sources):
            raise ValueError(
                "a source is name=file:///folder, name=s3://bucket/prefix or name=https://host/prefix, "
                "with its host in lower case and no query"
            )
        if len({source.partition("=")[0] for source in sources}) < len(sources):
            raise ValueError("two sources have one name")
        return sources

    @field_validator("webhook_origins")
    @classmethod
    def _check_webhook_origins(cls, origins: tuple[str, ...]) -> tuple[str, ...]:
        origins = tuple(origin.rstrip("/").lower() for origin in origins)
        if not all(re.fullmatch(f"https?://{_HOST}", origin) for origin in origins):
            raise ValueError(
                "an origin is a scheme and a host, such as https://example.com, with no path or *"
            )
        return origins

    @field_validator("webhook_secret")
    @classmethod
    def _check_webhook_secret(cls, secret: str | None) -> str | None:
        if secret is not None and min(map(len, _keys_in(secret)), default=0) < _MIN_SECRET_BYTES:
            raise ValueError(f"each is whsec_ and then {_MIN_SECRET_BYTES} or more random bytes in base64")
        return secret

    @model_validator(mode="after")
    def _require_secrets(self) -> Self:
        if self.sources and not self.signing_keys:
            raise ValueError("UPCUBIC_SOURCES needs UPCUBIC_SIGNING_KEYS")
        if self.webhook_origins and not self.webhook_secret:
            raise ValueError("UPCUBIC_WEBHOOK_ORIGINS needs UPCUBIC_WEBHOOK_SECRET")
        return self

    @field_validator("root_path")
    @classmethod
    def _check_root_path(cls, path: str) -> str:
        path = path.strip("/")
        if not re.fullmatch(r"[\w.~/-]*", path, re.ASCII):
            raise ValueError("give a plain path, such as /upscaler")
        return f"/{path}" if path else ""

    @field_validator("log_level", mode="before")
    @classmethod
    def _lower(cls, level: object) -> object:
        return level.lower() if isinstance(level, str) else level


def _keys_in(secrets: str) -> list[bytes]:
    return [_key_in(secret.strip()) for secret in secrets.split(",") if secret.strip()]


def _key_in(secret: str) -> bytes:
    """Decode a `whsec_` secret. The result is empty if the secret is malformed."""
    match = re.fullmatch("whsec_([A-Za-z0-9+/]+)=*", secret)
    return base64.b64decode(match[1] + "==") if match and len(match[1]) % 4 != 1 else b""
