"""The figures of PyPSA's standard types from 110 kV up, which its folders do not hold."""

# Resistance and reactance, in ohms per km.
LINE_TYPES = {
    "149-AL1/24-ST1A 110.0": (0.194, 0.41),
    "184-AL1/30-ST1A 110.0": (0.1571, 0.4),
    "243-AL1/39-ST1A 110.0": (0.1188, 0.39),
    "305-AL1/39-ST1A 110.0": (0.0949, 0.38),
    "48-AL1/8-ST1A 110.0": (0.5939, 0.46),
    "70-AL1/11-ST1A 110.0": (0.4132, 0.45),
    "94-AL1/15-ST1A 110.0": (0.306, 0.44),
    "122-AL1/20-ST1A 110.0": (0.2376, 0.43),
    "490-AL1/64-ST1A 220.0": (0.059, 0.285),
    "490-AL1/64-ST1A 380.0": (0.059, 0.253),
    "490-AL1/64-ST1A 110.0": (0.059, 0.37),
    "679-AL1/86-ST1A 110.0": (0.042, 0.36),
    "679-AL1/86-ST1A 220.0": (0.042, 0.275),
    "679-AL1/86-ST1A 380.0": (0.042, 0.25),
    "N2XS(FL)2Y 1x120 RM/35 64/110 kV": (0.153, 0.166),
    "N2XS(FL)2Y 1x185 RM/35 64/110 kV": (0.099, 0.156),
    "N2XS(FL)2Y 1x240 RM/35 64/110 kV": (0.075, 0.149),
    "N2XS(FL)2Y 1x300 RM/35 64/110 kV": (0.06, 0.144),
    "Al/St 240/40 2-bundle 220.0": (0.06, 0.301),
    "Al/St 240/40 3-bundle 300.0": (0.04, 0.265),
    "Al/St 240/40 4-bundle 380.0": (0.03, 0.246),
    "Al/St 490/64 4-bundle 380.0": (0.015, 0.16),
    "HTLS 4-bundle 380.0": (0.02, 0.26),
    "Al/St 560/50 4-bundle 750.0": (0.013, 0.276),
    "HVDC XLPE 1000": (0.0022, 1e-06),
    "HVDC Oil filled 1400": (0.00264, 1e-06),
}

# The rating in MVA, and the short-circuit voltage and its real part in per cent.
TRANSFORMER_TYPES = {
    "100 MVA 220/110 kV": (100.0, 12.0, 0.26),
    "160 MVA 380/110 kV": (160.0, 12.2, 0.25),
}
