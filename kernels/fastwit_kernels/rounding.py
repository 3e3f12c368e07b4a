"""The model of arithmetic behind every error bound.

Each of + - * / sqrt returns exact * (1 + δ) + η, with |δ| <= U and |η| <= 2^-1075 (underflow).
A fused multiply-add drops one δ, so a bound derived without fusing holds with it. Nothing is
reassociated. Bounds are worked out to first order in U and then rounded up by at least 5%.
That spare part, never below U on matrices scaled to size 1 or more, covers the terms in U², the
rounding of the bound itself, and every η.
"""

U = 2.0**-53
