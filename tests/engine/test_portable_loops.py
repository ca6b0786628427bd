"""The branches of the loops for CPUs other than x86: their results here, and their code for aarch64."""

import re

import numba
import numpy as np
import pytest
from llvmlite import binding

from engine.loops import pairs, simd_int16, x86
from engine.loops.access import load, store
from engine.regions import LANES

PAIRS = 3


@pytest.fixture(scope="module")
def portable():
    """Small loops around the three operations, compiled as if for a CPU with none of x86's features."""

    def correlate(inputs, weights, sums, count):
        pairs.correlate(inputs, weights, sums, 0, 0, count)

    def narrow_and_times(values, out):
        first, second = load(values, (0, 0)), load(values, (1, 0))
        store(out, (0, 0), pairs.narrow(first, second, -300, 2047))
        store(out, (1, 0), simd_int16.times(first, second))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(x86, "features", lambda context: [])
        yield (
            # numba's reference counting would bring in x86's atomic instructions.
            numba.njit("void(i4[:, ::1], i4[:, :, :, ::1], i4[::1], i8)", _nrt=False)(correlate),
            numba.njit("void(i4[:, ::1], i4[:, ::1])")(narrow_and_times),
        )


def test_the_portable_products_are_exact(portable):
    random = np.random.default_rng(0)
    inputs = random.integers(-32768, 32768, (PAIRS, 4, LANES, 2), np.int16)
    weights = random.integers(-2000, 2000, (PAIRS, 4, pairs.OUTPUTS, 2), np.int16)
    sums = np.zeros((pairs.OUTPUTS, 2, LANES), np.int32)
    flat = inputs.view(np.int32).reshape(PAIRS, -1), weights.view(np.int32).reshape(1, 1, PAIRS, -1)
    portable[0](*flat, sums.reshape(-1), PAIRS)
    terms = np.einsum("ptxh,ptoh->tox", inputs.astype(int), weights.astype(int))
    assert np.array_equal(sums[:, 0], terms[0] + terms[1] + terms[2])
    assert np.array_equal(sums[:, 1], terms[1] - terms[2] + terms[3])


def test_the_portable_narrowing_and_fractions_are_exact(portable):
    random = np.random.default_rng(0)
    values = (random.integers(-(2**31), 2**31, (2, LANES)) >> random.integers(0, 28, LANES)).astype(np.int32)
    out = np.zeros_like(values)
    portable[1](values, out)
    assert np.array_equal(out[0].view(np.int16), values.clip(-300, 2047).T.ravel())
    first, second = values.view(np.int16).astype(int)
    assert np.array_equal(out[1].view(np.int16), (first * second + 2**14) >> 15)


def test_a_step_of_the_networks_takes_at_most_70_neon_instructions(portable):
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    try:
        target = binding.Target.from_triple("aarch64-unknown-linux-gnu")
    except RuntimeError:
        pytest.skip("this llvmlite cannot compile for aarch64")
    machine = target.create_target_machine(cpu="neoverse-n1", opt=3)
    (code,) = portable[0].inspect_llvm().values()
    module = binding.parse_assembly(code)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    assembly = machine.emit_assembly(module)
    # A step is a block that ends by jumping to its own start.
    loops = re.findall(r"^(\.LBB\w+):\n((?:\t.*\n)+?\t(?:b\.\w+|cbnz)\s.*\1\n)", assembly, re.MULTILINE)
    steps = [body.count("\n") for _, body in loops if re.search("smlal|smull", body)]
    assert len(steps) >= 4
    assert max(steps) <= 70, steps
