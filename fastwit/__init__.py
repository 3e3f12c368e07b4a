"""Proves that matrices are entanglement witnesses, and that states are entangled or separable."""

from fastwit.certificates.building import Certificate
from fastwit.certificates.verifying import objection, verify
from fastwit.checking import CheckResult, Decomposition, check, is_block_positive, is_witness
from fastwit.criteria import (
    GroebnerResult,
    NecessaryResult,
    groebner_criterion,
    necessary_criterion,
)
from fastwit.detecting import DetectResult, detect
from fastwit.errors import InputError, InvalidMatrixError, PrecisionWarning, UndecidedError
from fastwit.examples import example
from fastwit.improving import ImproveResult, Slack, improve
from fastwit.inputs.matrices import Matrices
from fastwit.io.loading import load
from fastwit.maps import choi_matrix, is_positive_map
from fastwit.measuring import MeasuredResult, detect_measured
from fastwit.minimum import LocalMinimum, min_local_value
from fastwit.paulis import to_pauli
from fastwit.repairing import RepairResult, repair
from fastwit.screening import ScreenResult, screen
from fastwit.state_evidence import Mixture, NoiseBound, NoiseThreshold
from fastwit.state_screening import StateScreenResult, screen_states
from fastwit.studies.convex_range import End
from fastwit.studies.ensembles import sample
from fastwit.studies.shares import EnsembleResult, ScanResult, Share, screen_ensemble
from fastwit.studies.sweeping import SweepResult, sweep
from fastwit.studies.volume.estimating import Estimate, VolumeResult, estimate_volume
from fastwit.tally import ByVerdict
from fastwit.verdict import StateVerdict, Verdict

__version__ = "0.5.0"

__all__ = [
    "ByVerdict",
    "Certificate",
    "CheckResult",
    "Decomposition",
    "DetectResult",
    "End",
    "EnsembleResult",
    "Estimate",
    "GroebnerResult",
    "ImproveResult",
    "InputError",
    "InvalidMatrixError",
    "LocalMinimum",
    "Matrices",
    "MeasuredResult",
    "Mixture",
    "NecessaryResult",
    "NoiseBound",
    "NoiseThreshold",
    "PrecisionWarning",
    "RepairResult",
    "ScanResult",
    "ScreenResult",
    "Share",
    "Slack",
    "StateScreenResult",
    "StateVerdict",
    "SweepResult",
    "UndecidedError",
    "Verdict",
    "VolumeResult",
    "check",
    "choi_matrix",
    "detect",
    "detect_measured",
    "estimate_volume",
    "example",
    "groebner_criterion",
    "improve",
    "is_block_positive",
    "is_positive_map",
    "is_witness",
    "load",
    "min_local_value",
    "necessary_criterion",
    "objection",
    "repair",
    "sample",
    "screen",
    "screen_ensemble",
    "screen_states",
    "sweep",
    "to_pauli",
    "verify",
]


def __getattr__(name: str) -> object:
    """Loads `fastwit.jit` when it is first used, as it imports Numba."""
    if name == "jit":
        import fastwit.jit

        return fastwit.jit
    raise AttributeError(f"module 'fastwit' has no attribute {name!r}")
