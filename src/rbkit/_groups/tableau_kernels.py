"""Compiled loops over packed tableaus. A row is its X words, its Z words, then its sign."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rbkit._core.compiled import compiled

Words: TypeAlias = NDArray[Any]
_ZERO, _ONE = np.uint64(0), np.uint64(1)


@compiled
def _count_ones(word: Any) -> Any:
    word = word - ((word >> _ONE) & np.uint64(0x5555555555555555))
    word = (word & np.uint64(0x3333333333333333)) + ((word >> np.uint64(2)) & np.uint64(0x3333333333333333))
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return (word * np.uint64(0x0101010101010101)) >> np.uint64(56)


@compiled
def _transvect(tableau: Words, active: int, pivot: Words) -> None:
    """Add `pivot` to each row of the first `active` qubits that anticommutes with it."""
    qubits, words = len(tableau) // 2, len(pivot) // 2
    used = (active + 63) // 64
    for start in (0, qubits):
        for row in range(start, start + active):
            overlap = _ZERO
            for word in range(used):
                overlap ^= tableau[row, word] & pivot[words + word]
                overlap ^= tableau[row, words + word] & pivot[word]
            mask = _ZERO - (_count_ones(overlap) & _ONE)
            for word in range(used):
                tableau[row, word] ^= pivot[word] & mask
                tableau[row, words + word] ^= pivot[words + word] & mask


@compiled
def fill_symplectic(tableaus: Words, x_images: Words, z_choices: Words) -> None:
    """Koenig and Smolin's construction (J. Math. Phys. 55, 122202), on tableaus of zeros.

    Qubit k is added by a map on qubits 0..k that sends X_k to x_images[k], which is not zero, and Z_k to
    one of its anticommuting partners, picked by z_choices[k]. Each element arises from exactly one choice.
    """
    qubits, words = x_images.shape[1], x_images.shape[2] // 2
    pivot = np.zeros(2 * words, dtype=np.uint64)
    for index in range(len(tableaus)):
        tableau = tableaus[index]
        for qubit in range(qubits):
            home, bit = qubit // 64, _ONE << np.uint64(qubit % 64)
            tableau[qubit, home] = bit
            tableau[qubits + qubit, words + home] = bit
            # Move Z_k to its partner while X_k stays.
            for word in range(2 * words):
                pivot[word] = z_choices[index, qubit, word]
            spare_bit = pivot[home] & bit
            pivot[home] |= bit
            pivot[words + home] &= ~bit
            _transvect(tableau, qubit + 1, pivot)
            tableau[qubits + qubit, home] ^= spare_bit
            # Move X_k to its image: directly if the two anticommute, else by way of a Pauli that
            # anticommutes with both.
            image = x_images[index, qubit]
            for word in range(2 * words):
                pivot[word] = _ZERO
            if image[words + home] & bit:
                pivot[home] = bit
            else:
                pivot[words + home] = bit
                if not image[home] & bit:
                    first = 0
                    while image[first] == _ZERO:
                        first += 1
                    pivot[(first + words) % (2 * words)] |= image[first] & (_ZERO - image[first])
                pivot[home] ^= bit
                _transvect(tableau, qubit + 1, pivot)
                pivot[home] ^= bit
            for word in range(2 * words):
                pivot[word] ^= image[word]
            _transvect(tableau, qubit + 1, pivot)


@compiled
def _power_of_i(tableau: Words, row: int) -> Any:
    """e such that the row is i^e X^x Z^z."""
    words = tableau.shape[1] // 2
    power = tableau[row, 2 * words] << _ONE
    for word in range(words):
        power += _count_ones(tableau[row, word] & tableau[row, words + word])
    return power


@compiled
def _compose(later: Words, earlier: Words, product: Words) -> None:
    rows, words = len(later), later.shape[1] // 2
    powers = np.empty(rows, dtype=np.uint64)
    factors = np.empty(rows, dtype=np.uint32)
    for row in range(rows):
        powers[row] = _power_of_i(later, row)
    for row in range(rows):
        power, count = _power_of_i(earlier, row), 0
        for word in range(2 * words):
            offset = 64 * word if word < words else rows // 2 + 64 * (word - words)
            bits = earlier[row, word]
            while bits:
                factors[count] = offset + np.int64(_count_ones(~bits & (bits - _ONE)))
                power += powers[factors[count]]
                bits &= bits - _ONE
                count += 1
        for word in range(words):
            x, z, crossings = _ZERO, _ZERO, _ZERO
            for factor in factors[:count]:
                crossings ^= z & later[factor, word]
                x ^= later[factor, word]
                z ^= later[factor, words + word]
            product[row, word], product[row, words + word] = x, z
            power += (_count_ones(crossings) << _ONE) - _count_ones(x & z)
        product[row, 2 * words] = (power >> _ONE) & _ONE


@compiled
def accumulate(totals: Words, steps: Words) -> None:
    """Apply each row of `steps`, in order, after its entry of `totals`, in place."""
    product = np.empty_like(totals[0])
    for index in range(len(totals)):
        for step in range(steps.shape[1]):
            _compose(steps[index, step], totals[index], product)
            for row in range(len(product)):
                for word in range(product.shape[1]):
                    totals[index, row, word] = product[row, word]


@compiled
def push_through(columns: Words, minus: Words, gates: Words, codes: Words, signs: Words) -> None:
    """Conjugate many Pauli strings at once by a list of gates, in place.

    `columns[q, 0]` and `columns[q, 1]` hold the high and low bit of each string's letter on qubit q, and
    its last entry is a spare qubit that stays I. `codes` and `signs` are the two-qubit table followed by
    the one-qubit table, which acts on the first of two qubits.
    """
    for slot in range(len(gates)):
        gate, first, second = np.int64(gates[slot, 0]), gates[slot, 1], gates[slot, 2]
        if first < 0:
            continue
        stride = 1
        if second < 0:
            gate, stride = gate + len(codes) - 24, 4
        for word in range(len(minus)):
            a, b = columns[first, 0, word], columns[first, 1, word]
            c, d = columns[second, 0, word], columns[second, 1, word]
            new_a = new_b = new_c = new_d = flipped = _ZERO
            for code in range(stride, 16, stride):
                match = (a if code & 8 else ~a) & (b if code & 4 else ~b)
                match &= (c if code & 2 else ~c) & (d if code & 1 else ~d)
                image = codes[gate, code]
                new_a |= match * ((image >> np.uint64(3)) & _ONE)
                new_b |= match * ((image >> np.uint64(2)) & _ONE)
                new_c |= match * ((image >> _ONE) & _ONE)
                new_d |= match * (image & _ONE)
                flipped |= match * signs[gate, code]
            columns[first, 0, word], columns[first, 1, word] = new_a, new_b
            columns[second, 0, word], columns[second, 1, word] = new_c, new_d
            minus[word] ^= flipped
