"""Bits packed into 64-bit words, lowest bit first."""

import numpy as np

from rbkit._core.arrays import Ints


def pack(bits: Ints) -> Ints:
    """Pack the last axis."""
    packed = np.zeros((*bits.shape[:-1], 8 * -(-bits.shape[-1] // 64)), dtype=np.uint8)
    packed[..., : -(-bits.shape[-1] // 8)] = np.packbits(bits, axis=-1, bitorder="little")
    return packed.view("<u8")


def unpack(words: Ints, count: int) -> Ints:
    """The first `count` bits of the last axis."""
    as_bytes = np.ascontiguousarray(words, dtype="<u8").view(np.uint8)
    return np.unpackbits(as_bytes, axis=-1, count=count, bitorder="little")
