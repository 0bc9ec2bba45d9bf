"""A two-bus MATPOWER case that costs 1800, with prices of 10 and 30."""

TINY = """function mpc = tiny
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
1 3 0   0 0 0 1 1 0 230 1 1.1 0.9;
2 1 100 0 0 0 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [
1 0 0 99 -99 1 100 1 200 0;
2 0 0 99 -99 1 100 1 200 0;
];
mpc.branch = [
1 2 0 0.1 0 60 0 0 0 0 1 -360 360;
];
mpc.gencost = [
2 0 0 2 10 0;
2 0 0 2 30 0;
];
"""
BRANCH = "1 2 0 0.1 0 60 0 0 0 0 1 -360 360;"
COSTS = "2 0 0 2 10 0;\n2 0 0 2 30 0;"


def edited(old, new):
    assert old in TINY
    return TINY.replace(old, new)
