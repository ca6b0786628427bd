"""The methods that this process offers: the built-in ones, and the models in the operator's folder.

A name from a request is only ever looked up in the folder's listing, and is never made into a path.
"""

import logging
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import engine
from app.errors import Problem
from app.settings import Settings
from engine import Method
from engine.models import check_model

log = logging.getLogger(__name__)


_MOST_OPEN_MODELS = 2
"""How many networks a child keeps ready. No estimate counts the memory of those that are not in use."""


def _key(name: str) -> str:
    return name.strip().lower()


class Catalogue:
    """The folder is listed once, and each file is read when it is first asked for.

    A model answers to its file's whole name, and also to that name without the suffix, unless a built-in
    method or another usable file has it. A child process gets a pickled copy, which holds the hashes but no
    weights, so that it runs exactly the files that its parent has offered.
    """

    def __init__(self, settings: Settings | None = None) -> None:
        """With no settings, there are no models."""
        self.threads = settings.threads if settings else 1
        self._providers = settings.model_providers if settings else ()
        self._folder_fault: str | None = None
        self._files: list[Path] = []
        self._hashes: dict[Path, str | None] = {}
        self._refusals: dict[Path, str] = {}
        self._loaded: dict[Path, Method] = {}
        if settings:
            self._list(settings)
        # The files that answer to each name, in order of precedence.
        self._candidates: dict[str, list[Path]] = defaultdict(list)
        for path in self._files:
            if namesakes := self._candidates[_key(path.name)]:
                self._refuse_name(path, f"its name differs from {namesakes[0].name!r} only in case or spaces")
            # A comparison's `methods` are separated by commas.
            elif "," in path.name or not path.name.isprintable() or path.stem != path.stem.strip():
                self._refuse_name(
                    path, "its name has a comma, a space at one end or an unprintable character"
                )
            namesakes.append(path)
        # A Compact network runs faster in our own layers than its copy does in ONNX Runtime.
        for path in sorted(self._files, key=lambda path: path.suffix.lower() == ".onnx"):
            self._candidates[_key(path.stem)].append(path)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_loaded": {}}

    def _list(self, settings: Settings) -> None:
        try:
            found = sorted(settings.models_folder.absolute().iterdir())
        except OSError as error:
            if settings.models_dir or not isinstance(error, FileNotFoundError | NotADirectoryError):
                self._folder_fault = (
                    f"The folder of models cannot be read ({error.strerror}). Check UPCUBIC_MODELS_DIR"
                )
            return
        self._files = [path for path in found if not path.name.startswith(".")]

    def _refuse_name(self, path: Path, cause: str) -> None:
        self._refusals[path] = f"The model {path.name!r} cannot be used: {cause}. Rename the file."

    def _read(self, path: Path) -> Method:
        return engine.load_model(path, providers=self._providers)

    def _is_usable(self, path: Path) -> bool:
        if path not in self._hashes and path not in self._refusals:
            try:
                self._loaded[path] = self._read(path)
                self._hashes[path] = self._loaded[path].sha256
            except engine.InputError as error:
                self._refusals[path] = str(error)
        return path in self._hashes

    def _file_for(self, name: str) -> Path | None:
        if _key(name) in engine.METHODS:
            return None
        return next(filter(self._is_usable, self._candidates.get(_key(name), ())), None)

    def _model(self, path: Path) -> Method:
        if path not in self._loaded:
            model = None
            with suppress(engine.InputError):
                model = self._read(path)
            if model is None or model.sha256 != self._hashes[path]:
                detail = f"The file of the model {path.name} was changed or removed after the start. Restart."
                raise Problem(503, "model_changed", detail)
            self._loaded[path] = model
        name = path.stem if self._file_for(path.stem) == path else path.name
        return replace(self._loaded[path], name=name)

    def models(self) -> list[Method]:
        return [self._model(path) for path in self._files if self._is_usable(path)]

    def methods(self) -> list[Method]:
        return [*engine.METHODS.values(), *self.models()]

    def get(self, name: str) -> Method | None:
        """Return the method of that name, in any case, or None if there is no usable one."""
        path = self._file_for(name)
        return self._model(path) if path else engine.METHODS.get(_key(name))

    def find(self, name: str) -> Method:
        """Like `get`. Raises a `Problem` for a file that was skipped, and an `InputError` for no file."""
        if method := self.get(name):
            return method
        if skipped := self._candidates.get(_key(name)):
            raise Problem(422, "unusable_model", self._refusals[skipped[0]])
        choices = f"choose from {', '.join(method.name for method in self.methods())}"
        raise engine.InputError(f"{choices}. {self._folder_fault}" if self._folder_fault else choices)

    def open(self, name: str) -> Method:
        """Like `find`, and make a model ready to run. That starts a runtime, so only a child may call it."""
        method = self.find(name)
        if path := self._file_for(name):
            self._loaded[path] = self._loaded.pop(path)  # The most recently used come last.
            for stale in list(self._loaded)[:-_MOST_OPEN_MODELS]:
                del self._loaded[stale]
            try:
                check_model(method)
            except engine.InputError as error:
                raise Problem(422, "unusable_model", str(error)) from None
        return method

    def require_same(self, name: str, sha256: str) -> None:
        """Raise a `Problem` unless this node has the very model that a job was submitted for."""
        remedy = "Give every node the same models, restart them, and submit the job again."
        try:
            model = self.find(name)
        except engine.InputError:
            raise Problem(503, "model_missing", f"The worker has no model {name}. {remedy}") from None
        if model.sha256 != sha256:
            detail = f"The worker's model {name} is not the file that the job was submitted for. {remedy}"
            raise Problem(503, "model_changed", detail)

    def read_all(self) -> None:
        """Read every file, and log which are offered and why the others are not."""
        if self._folder_fault:
            log.warning("%s", self._folder_fault)
        for model in self.models():
            log.info("Offering the model %s", model.name, extra={"fields": {"sha256": model.sha256}})
        for refusal in self._refusals.values():
            log.warning("Skipping a file: %s", refusal)


_current = Catalogue()


def current() -> Catalogue:
    """Return this process's catalogue. There is only one, because validators and the pipeline all need it."""
    return _current


def install(catalogue: Catalogue) -> Catalogue:
    global _current
    _current = catalogue
    return catalogue
