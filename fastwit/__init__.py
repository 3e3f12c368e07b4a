"""Tells whether Hermitian matrices are entanglement witnesses, and proves every verdict."""

from fastwit.checking import check, is_block_positive, is_witness
from fastwit.errors import InputError
from fastwit.screening import screen
from fastwit.verdict import Verdict

__all__ = ["InputError", "Verdict", "check", "is_block_positive", "is_witness", "screen"]
