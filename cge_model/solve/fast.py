import os

import numpy as np

STATS = []
MODE = os.environ.get("MODE", "anderson")


class QuasiNewton:
    def __init__(s, block):
        s.b = block

    def converge(s, inverse, active):
        b = s.b
        Q = []
        P = []
        active = active.copy()
        dot = lambda a, c: (a * c).sum(0)
        for k in range(60):
            b.evaluate()
            n = abs(b.residuals).max(0)
            if k == 0:
                n0 = np.nanmax(n)
            active &= n > 1e-10
            if not active.any():
                break
            g = -inverse.solve(b.residuals)
            if MODE == "anderson":
                if k:
                    q = g - g0
                    p = st + q
                    for qj, pj in zip(Q, P):
                        c = dot(qj, q)
                        q = q - c * qj
                        p = p - c * pj
                    w = 1 / np.sqrt(dot(q, q) + 1e-300)
                    Q.append(q * w)
                    P.append(p * w)
                st = g - sum(dot(qj, g) * pj for qj, pj in zip(Q, P))
            elif MODE == "andersonr":
                r = b.residuals.copy()
                if k:
                    q = r - r0
                    p = st + g - g0
                    for qj, pj in zip(Q, P):
                        c = dot(qj, q)
                        q = q - c * qj
                        p = p - c * pj
                    w = 1 / np.sqrt(dot(q, q) + 1e-300)
                    Q.append(q * w)
                    P.append(p * w)
                st = g - sum(dot(qj, r) * pj for qj, pj in zip(Q, P))
                r0 = r
            else:
                z = g
                for a, c in zip(Q, P):
                    z = z + a * dot(c, z)
                if k:
                    y = z0 - z
                    a = (st - y) / (dot(st, y) + 1e-300)
                    Q.append(a)
                    P.append(st)
                    z = z + a * dot(st, z)
                st = z0 = z
            g0 = g
            st = np.where(active, st * np.minimum(1, 1 / abs(st).max(0)), 0)
            b.point += st
        STATS.append((k + 1, n0))
