"""Drawing random steps, and closing them with the inverse."""

from collections.abc import Callable, Iterator

import numpy as np

from rbkit._core.arrays import Ints
from rbkit._core.checks import require_memory
from rbkit._core.design import NamedGate, Segment, Track
from rbkit._core.seeding import stream
from rbkit._groups.group import Group
from rbkit._protocols._protocol import Draft, Request

Draw = Callable[[np.random.Generator, tuple[int, int]], Ints]


def require_room(request: Request, bytes_per_step: float) -> None:
    """Refuse a design too large to hold. `bytes_per_step` covers all its series and registers."""
    steps = request.sequences * sum(length + 2 for length in request.lengths)
    require_memory(
        3 * steps * bytes_per_step, "This design", "Use fewer sequences, shorter lengths or fewer qubits."
    )


def random_steps(request: Request, draw: Draw, *labels: int | str) -> Iterator[tuple[int, Ints]]:
    """Each length with its steps, shape (sequences, length, ...). Other labels give an independent stream."""
    if request.nested:
        longest = draw(stream(request.seed, "nested", *labels), (request.sequences, max(request.lengths)))
    for length in request.lengths:
        if request.nested:
            yield length, longest[:, :length]
        else:
            yield length, draw(stream(request.seed, "steps", length, *labels), (request.sequences, length))


def closed_track(
    request: Request, group: Group, register: tuple[int, ...], segment: Segment, net: Ints
) -> Track:
    """The steps of `segment`, whose product is `net`, then the one element that reaches the target."""
    last = group.invert(net)
    targets: Ints = np.zeros((request.sequences, len(register)), dtype=np.uint8)
    if request.random_target:
        rng = stream(request.seed, "targets", segment.steps, *register)
        to_target, targets = group.draw_targets(rng, request.sequences)
        last = group.multiply(to_target, last)
    return Track(register, (segment, Segment(group.encoding, last[:, None])), targets)


def inverted_track(
    request: Request, group: Group, register: tuple[int, ...], steps: Ints, gate: NamedGate | None = None
) -> Track:
    """Group elements, each followed by `gate` if there is one, and then their inverse."""
    net = group.net(steps if gate is None else group.multiply(gate.action, steps))
    return closed_track(request, group, register, Segment(group.encoding, steps, gate), net)


def single_series(request: Request, group: Group, register: tuple[int, ...]) -> Draft:
    """The paper's experiment on one register."""
    require_room(request, group.bytes_per_element)
    tracks = standard_tracks(request, group, register)
    return Draft((register,), {("", length): (track,) for length, track in tracks.items()})


def standard_tracks(request: Request, group: Group, register: tuple[int, ...]) -> dict[int, Track]:
    """For each length, m uniform elements and their inverse, from the register's own stream."""
    drawn = random_steps(request, group.draw, *register)
    return {length: inverted_track(request, group, register, steps) for length, steps in drawn}
