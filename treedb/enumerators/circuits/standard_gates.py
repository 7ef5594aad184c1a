"""The bodies by which a defined gate is known as one of stdgates.inc or qelib1.inc.

One file often defines a gate that another takes from its library. Each line here is a name and a
body, spelt as in a label. Stored ids depend on the tables, so no line may be added or changed.
"""

from __future__ import annotations

import re
from functools import cache

from treedb.enumerators.circuits.angles import name_by_value

# Those of stdgates.inc, which fix the global phase too.
_EXACT = """
u1 U(0,0,#0)[0]
phase U(0,0,#0)[0]
u2 gphase(-(#0+#1+π/2)/2)[];U(π/2,#0,#1)[0]
u3 gphase(-(#1+#2+#0)/2)[];U(#0,#1,#2)[0]
id U(0,0,0)[0]
p ctrl@gphase(#0)[0]
x gphase(-π/2)[];U(π,0,π)[0]
y gphase(-π/2)[];U(π,π/2,π/2)[0]
z p(π)[0]
h gphase(-π/4)[];U(π/2,0,π)[0]
s pow(0.5)@z[0]
sdg inv@pow(0.5)@z[0]
t pow(0.5)@s[0]
tdg inv@pow(0.5)@s[0]
sx pow(0.5)@x[0]
rx gphase(-#0/2)[];U(#0,-π/2,π/2)[0]
ry gphase(-#0/2)[];U(#0,0,0)[0]
rz gphase(-#0/2)[];U(0,0,#0)[0]
CX ctrl@U(π,0,π)[0,1]
cx ctrl@x[0,1]
cy ctrl@y[0,1]
cz ctrl@z[0,1]
ch ctrl@h[0,1]
cp ctrl@p(#0)[0,1]
cphase ctrl@phase(#0)[0,1]
crx ctrl@rx(#0)[0,1]
cry ctrl@ry(#0)[0,1]
crz ctrl@rz(#0)[0,1]
cu p(#3-#0/2)[0];ctrl@U(#0,#1,#2)[0,1]
swap cx[0,1];cx[1,0];cx[0,1]
ccx ctrl@ctrl@x[0,1,2]
cswap ctrl@swap[0,1,2]
"""
# Those of qelib1.inc, and then those that Qiskit writes for its gates in OpenQASM 3.
_UP_TO_PHASE = """
u3 U(#0,#1,#2)[0]
u U(#0,#1,#2)[0]
u2 U(pi/2,#0,#1)[0]
p U(0,0,#0)[0]
x u3(pi,0,pi)[0]
y u3(pi,pi/2,pi/2)[0]
z u1(pi)[0]
h u2(0,pi)[0]
s u1(pi/2)[0]
sdg u1(-pi/2)[0]
t u1(pi/4)[0]
tdg u1(-pi/4)[0]
rx u3(#0,-pi/2,pi/2)[0]
ry u3(#0,0,0)[0]
rz u1(#0)[0]
sx sdg[0];h[0];sdg[0]
sxdg s[0];h[0];s[0]
cx CX[0,1]
cy sdg[1];cx[0,1];s[1]
cz h[1];cx[0,1];h[1]
ch h[1];sdg[1];cx[0,1];h[1];t[1];cx[0,1];s[0];t[1];h[1];s[1];x[1]
crx u1(pi/2)[1];cx[0,1];u3(-#0/2,0,0)[1];cx[0,1];u3(#0/2,-pi/2,0)[1]
cry ry(#0/2)[1];cx[0,1];ry(-#0/2)[1];cx[0,1]
crz rz(#0/2)[1];cx[0,1];rz(-#0/2)[1];cx[0,1]
cu1 u1(#0/2)[0];cx[0,1];u1(-#0/2)[1];cx[0,1];u1(#0/2)[1]
cp p(#0/2)[0];cx[0,1];p(-#0/2)[1];cx[0,1];p(#0/2)[1]
cu3 u1((#2+#1)/2)[0];u1((#2-#1)/2)[1];cx[0,1];u3(-#0/2,0,-(#1+#2)/2)[1];cx[0,1];u3(#0/2,#1,0)[1]
cu p(#3)[0];p((#2-#1)/2)[1];p((#2+#1)/2)[0];cx[0,1];u(-#0/2,0,-(#1+#2)/2)[1];cx[0,1];\
u(#0/2,#1,0)[1]
csx h[1];cu1(pi/2)[0,1];h[1]
rxx u3(pi/2,#0,0)[0];h[1];cx[0,1];u1(-#0)[1];cx[0,1];u2(-pi,pi-#0)[0];h[1]
rzz cx[0,1];u1(#0)[1];cx[0,1]
ccx h[2];cx[1,2];tdg[2];cx[0,2];t[2];cx[1,2];t[1];tdg[2];cx[0,2];cx[0,1];t[2];t[0];tdg[1];h[2];\
cx[0,1]
cswap cx[2,1];ccx[0,1,2];cx[2,1]
rccx u2(0,pi)[2];u1(pi/4)[2];cx[1,2];u1(-pi/4)[2];cx[0,2];u1(pi/4)[2];cx[1,2];u1(-pi/4)[2];\
u2(0,pi)[2]

cu1 p(0.5*#0)[0];cx[0,1];p((-0.5)*#0)[1];cx[0,1];p(0.5*#0)[1]
cu3 p(0.5*#2+0.5*#1)[0];p(0.5*#2-0.5*#1)[1];cx[0,1];U((-0.5)*#0,0,(-0.5)*#1-0.5*#2)[1];cx[0,1];\
U(0.5*#0,#1,0)[1]
csx h[1];{t[0];cx[0,1];tdg[1];cx[0,1];t[1]}[0,1];h[1]
rxx h[0];h[1];cx[0,1];rz(#0)[1];cx[0,1];h[0];h[1]
rzz cx[0,1];rz(#0)[1];cx[0,1]
rccx h[2];t[2];cx[1,2];tdg[2];cx[0,2];t[2];cx[1,2];tdg[2];h[2]
"""
_MOST_CALLS = 15  # in any of them

STANDARD_NAMES = frozenset((_EXACT + _UP_TO_PHASE).split()[::2])


def standard_names(
    body: str, parameters: int, qubits: int, *, is_version_3: bool, exact: bool
) -> list[str]:
    """The gates with this body, whose constants are compared by value. Few bodies have two."""
    if body.count(";") >= _MOST_CALLS:
        return []
    return _table(exact).get((name_by_value(body, is_version_3), parameters, qubits), [])


@cache
def _table(exact: bool) -> dict[tuple[str, int, int], list[str]]:
    table: dict[tuple[str, int, int], list[str]] = {}
    words = (_EXACT if exact else _EXACT + _UP_TO_PHASE).split()
    for name, body in zip(words[::2], words[1::2], strict=True):
        parameters = set(re.findall(r"#\d", body))
        qubits = set(re.findall(r"\d(?=[\d,]*\])", body))
        table.setdefault((name_by_value(body), len(parameters), len(qubits)), []).append(name)
    return table
