"""Decides matrices. A plan lists the methods in their order, and cascade.py runs them.

These symbols and words hold throughout the package:

- H is the Hermitian part of the caller's matrix, and ε is `tol` times its largest real or imaginary
  part. Every verdict is about X = H + εI.
- μ is the least expectation of a matrix in a unit product vector. The matrix is block-positive if
  μ >= 0, and has a margin if μ > 0. "Positive" means positive semidefinite.
- X_w = <w|X|w> is the operator that a state w of one factor leaves on the other factor.
- Q^Γ is the partial transpose of Q. A split is X = P + Q^Γ with P and Q positive, and proves X
  block-positive. For several parties, or a Schmidt rank, it has several such terms Q.
- A kernel is compiled code that proves in floating point, under an error bound. It takes a chunk:
  some matrices of a batch, one in each row of an array. The exact path takes what kernels leave.
"""
