"""Reading a PyTorch checkpoint, in its zip format or its older one, without PyTorch.

A checkpoint is a pickle, which is a program. `pickletools` parses it, and the few instructions that build
plain containers and tensors are interpreted here, so nothing that a file names is ever imported or called.
Even a restricted `pickle.Unpickler` would let a file set attributes, and allocate any amount of memory.
"""

import io
import pickletools
import warnings
import zipfile
import zlib
from dataclasses import dataclass, replace
from typing import Any

from engine.models.network import ModelFileError
from engine.models.tensors import Tensor, counts

_LEGACY_MAGIC = 0x1950A86A20F9469CFC6C
_MOST_INSTRUCTIONS = 500_000
_MOST_UNPACKED_BYTES = 1 << 29
_STORAGES = {
    "torch HalfStorage": ("F16", 2),
    "torch BFloat16Storage": ("BF16", 2),
    "torch FloatStorage": ("F32", 4),
    "torch DoubleStorage": ("F64", 8),
    "torch LongStorage": ("I64", 8),
    "torch IntStorage": ("I32", 4),
    "torch ByteStorage": ("U8", 1),
    "torch BoolStorage": ("BOOL", 1),
}
_CONSTANTS = {"NONE": None, "NEWTRUE": True, "NEWFALSE": False, "EMPTY_TUPLE": ()}
_LITERALS = {
    *("BININT", "BININT1", "BININT2", "LONG1", "BINFLOAT"),
    *("BINUNICODE", "SHORT_BINUNICODE", "BINSTRING", "SHORT_BINSTRING", "BINBYTES", "SHORT_BINBYTES"),
}
_NOT_PLAIN = (
    "it holds objects other than tensors and plain containers, which are never loaded",
    "If it is not damaged, save the model's state dict alone, or get it as safetensors.",
)


@dataclass(frozen=True)
class _Global:
    """The module and the name of something that the pickle would import."""

    name: str


@dataclass(frozen=True)
class _Storage:
    key: str
    kind: str
    value_bytes: int


@dataclass(frozen=True)
class _View:
    """A tensor whose storage has yet to be read."""

    key: str
    tensor: Tensor


def _call(function: _Global, arguments: tuple[Any, ...]) -> object:
    match function.name, arguments:
        case "collections OrderedDict", ():
            return {}
        case "torch._utils _rebuild_tensor_v2", (_Storage() as storage, offset, shape, strides, *_):
            if len(counts(shape)) == len(counts(strides)):
                tensor = Tensor(b"", storage.kind, tuple(shape), tuple(strides), *counts([offset]))
                return _View(storage.key, tensor)
        case "torch._utils _rebuild_parameter", (_View() as view, *_):
            return view
    raise ModelFileError(*_NOT_PLAIN)


class _Interpreter:
    """Builds the value of one pickle after another, and notes the storages that they name."""

    def __init__(self, file: io.BytesIO) -> None:
        self._file = file
        self.storages: dict[str, _Storage] = {}

    def load(self) -> Any:
        stack: list[Any] = []
        outer: list[list[Any]] = []
        memo: dict[object, Any] = {}
        for count, (opcode, argument, _) in enumerate(pickletools.genops(self._file)):
            if count > _MOST_INSTRUCTIONS:
                raise ModelFileError("it holds far more than a model's weights")
            match opcode.name:
                case "MARK":
                    outer.append(stack)
                    stack = []
                case "TUPLE" | "APPENDS" | "SETITEMS":
                    items, stack = stack, outer.pop()
                    _collect(opcode.name, items, stack)
                case "BINPUT" | "LONG_BINPUT" | "MEMOIZE":
                    memo[len(memo) if argument is None else argument] = stack[-1]
                case "BINGET" | "LONG_BINGET":
                    stack.append(memo[argument])
                case _:
                    self._execute(opcode.name, argument, stack)
        return stack.pop()

    def _execute(self, name: str, argument: object, stack: list[Any]) -> None:
        match name:
            case _ if name in _LITERALS or name in _CONSTANTS:
                stack.append(_CONSTANTS.get(name, argument))
            case "EMPTY_DICT" | "EMPTY_LIST":
                stack.append({} if name == "EMPTY_DICT" else [])
            case "TUPLE1" | "TUPLE2" | "TUPLE3":
                _collect("TUPLE", _take(stack, int(name[-1])), stack)
            case "APPEND" | "SETITEM":
                _collect(f"{name}S", _take(stack, 1 if name == "APPEND" else 2), stack)
            case "GLOBAL":
                stack.append(_Global(str(argument)))
            case "STACK_GLOBAL":
                stack.append(_Global(" ".join(_take(stack, 2))))
            case "REDUCE":
                stack.append(_call(*_take(stack, 2)))
            case "BINPERSID":
                stack.append(self._storage(stack.pop()))
            case "BUILD":
                # A state dict's attributes are only its modules' versions.
                stack.pop()
            case "PROTO" | "FRAME" | "STOP":
                pass
            case _:
                raise ModelFileError(*_NOT_PLAIN)

    def _storage(self, identity: object) -> _Storage:
        match identity:
            # In the older format, a sixth item other than None would describe a part of another storage.
            case ("storage", _Global(name), str(key), _, _, *rest) if name in _STORAGES and not any(rest):
                return self.storages.setdefault(key, _Storage(key, *_STORAGES[name]))
        raise ModelFileError(*_NOT_PLAIN)


def _take(stack: list[Any], count: int) -> list[Any]:
    return [stack.pop() for _ in range(count)][::-1]


def _collect(name: str, items: list[Any], stack: list[Any]) -> None:
    if name == "TUPLE":
        stack.append(tuple(items))
    elif name == "APPENDS":
        stack[-1].extend(items)
    else:
        # Only names are kept as keys, since hashing deeply nested tuples could take for ever.
        pairs = zip(items[::2], items[1::2], strict=True)
        stack[-1].update((key, value) for key, value in pairs if isinstance(key, str))


def _read_zip(data: bytes) -> tuple[Any, dict[str, bytes]]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {each.filename.partition("/")[2]: each for each in archive.infolist()}
        if sum(each.file_size for each in members.values()) > _MOST_UNPACKED_BYTES:
            raise ModelFileError("it unpacks to far more than a model's weights")

        def read(name: str) -> bytes:
            if members[name].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ModelFileError("it is compressed in a way that PyTorch does not read")
            with archive.open(members[name]) as member:
                return member.read(members[name].file_size)

        if "byteorder" in members and read("byteorder") != b"little":
            raise ModelFileError("its numbers are big-endian")
        interpreter = _Interpreter(io.BytesIO(read("data.pkl")))
        return interpreter.load(), {key: read(f"data/{key}") for key in interpreter.storages}


def _read_legacy(data: bytes) -> tuple[Any, dict[str, bytes]]:
    """Five pickles, of which the last lists the storages. Then each storage's count of values, and those."""
    file, storages = io.BytesIO(data), {}
    interpreter = _Interpreter(file)
    if interpreter.load() != _LEGACY_MAGIC:
        raise ModelFileError("it is a pickle, but not a PyTorch checkpoint")
    _version, _system, content, keys = (interpreter.load() for _ in range(4))
    for key in map(str.__str__, keys):
        size = int.from_bytes(file.read(8), "little") * interpreter.storages[key].value_bytes
        storages[key] = file.read(min(size, len(data)))
        if len(storages[key]) < size:
            raise ModelFileError("it is cut short")
    return content, storages


def is_checkpoint(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\x80"))


def read_checkpoint(data: bytes) -> dict[str, Tensor]:
    """The model's tensors by name. Raises `ModelFileError`."""
    try:
        # pickletools warns of bad escapes in the text of a damaged pickle.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            content, storages = _read_zip(data) if data.startswith(b"PK") else _read_legacy(data)
        # The running average of the weights is the better model, and the one that Real-ESRGAN takes.
        for key in ("params_ema", "params", "state_dict"):
            if isinstance(content.get(key), dict):
                content = content[key]
        views = {name: view for name, view in content.items() if isinstance(view, _View)}
        return {name: replace(view.tensor, storage=storages[view.key]) for name, view in views.items()}
    except ModelFileError:
        raise
    except (
        *(ValueError, LookupError, TypeError, AttributeError, OverflowError),
        *(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError),
    ):
        raise ModelFileError("it is cut short, or is not a valid PyTorch checkpoint") from None
