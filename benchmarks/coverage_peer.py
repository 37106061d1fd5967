"""Qiskit Experiments' own RB analysis, run on rbkit's counts."""

import math
import warnings

import rbkit as rb

_NORMAL_95 = 1.959964


def qiskit_error_rate(data: rb.Data, qubits: int, *, fixed: bool) -> rb.Estimate:
    """Its error per Clifford, plus and minus 1.96 standard errors. A failed fit has no value or limits."""
    from qiskit_experiments.framework import ExperimentData
    from qiskit_experiments.library.randomized_benchmarking import RBAnalysis

    assert data.survived is not None
    assert data.shots is not None
    experiment = ExperimentData()
    experiment.metadata["physical_qubits"] = list(range(qubits))
    experiment.add_data(
        [
            {
                "counts": {"0" * qubits: survived, "1" * qubits: shots - survived},
                "shots": shots,
                "metadata": {"xval": length},
            }
            for length, survived, shots in zip(
                data.length.tolist(), data.survived.tolist(), data.shots.tolist(), strict=True
            )
        ]
    )
    analysis = RBAnalysis()
    analysis.set_options(plot=False, gate_error_ratio=None, outcome="0" * qubits)
    if fixed:
        analysis.set_options(fixed_parameters={"b": 0.5**qubits})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # `run` would do the same on a thread, and add only bookkeeping.
        results, _ = analysis._run_analysis(experiment)
    for result in results:
        if result.name == "EPC":
            value, reach = result.value.nominal_value, _NORMAL_95 * result.value.std_dev
            reach = math.inf if math.isnan(reach) else reach
            return rb.Estimate(value, value - reach, value + reach)
    return rb.Estimate(None, -math.inf, math.inf)
