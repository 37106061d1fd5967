"""The figures that a simulated experiment should find."""

from rbkit._circuits.noisy_device import Device
from rbkit._core import rates
from rbkit._core.design import Design, Track, batches_of, dimension_of
from rbkit._core.threads import single_threaded
from rbkit._groups.group import FiniteGroup
from rbkit._protocols._protocol import Truth, protocol_named
from rbkit._theory.closed_form import decay_from_fidelity
from rbkit._theory.decays import mean_step_fidelity, real_decay
from rbkit._theory.products import TooWideError


@single_threaded()
def truth_of(design: Design, device: Device) -> Truth:
    """The design's true figures, by register label and name. Empty where the noise is beyond the theory."""
    try:
        return protocol_named(design.protocol).truth(design, device) if max(design.lengths) else {}
    except TooWideError:
        return {}


def longest_track(design: Design, register: tuple[int, ...], series: str | None = None) -> Track:
    """The register's track at the longest length, in this series or the first that has it."""
    batches = (batch for batch in batches_of(design) if batch.length == max(design.lengths))
    tracks = (track for batch in batches if series in (None, batch.series) for track in batch.tracks)
    return next(track for track in tracks if track.register == register)


def true_decay(design: Design, device: Device, register: tuple[int, ...], series: str | None = None) -> float:
    """The real decay for a listed group, and else the mean p of the design's own steps."""
    noisy, segment = device.on(register), longest_track(design, register, series).segments[0]
    if isinstance(noisy.group, FiniteGroup) and segment.encoding == "index":
        return real_decay(noisy, segment.steps, segment.interleaved)
    return decay_from_fidelity(mean_step_fidelity(noisy, segment, segment.steps), noisy.group.dimension)


def decay_figures(design: Design, register: tuple[int, ...], decay: float) -> dict[str, float]:
    """A decay and the rates that follow from it, under the names that results use."""
    dimension = dimension_of(design, register)
    return {
        "decay": decay,
        "error_rate": rates.error_rate(decay, dimension),
        "process_infidelity": rates.process_infidelity(decay, dimension),
    }
