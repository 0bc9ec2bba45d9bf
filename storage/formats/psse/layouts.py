"""The order of a RAW file's sections, and of the fields in their records, in versions 30 to 35."""

from functools import cache

FIRST, LAST = 30, 35
_OWNERS = "O1 F1 O2 F2 O3 F3 O4 F4"
_TWELVE = " ".join(f"RATE{number}" for number in range(1, 13))
_DC_END = "NB ANMX ANMN RC XC EBAS TR TAP TMX TMN STP IC ND IF IT IDC XCAP"


def sections(version: int) -> list[str]:
    """Those that follow the titles, and any system-wide data."""
    names = ["bus", "load", *["fixed shunt"] * (version > 30), "generator", "branch"]
    names += [*["switching device"] * (version > 33), "transformer", "area"]
    names += ["two-terminal DC line", "VSC DC line", *["switched shunt"] * (version == 30)]
    names += ["impedance correction", "multi-terminal DC line", "multi-section line", "zone"]
    names += ["inter-area transfer", "owner", "FACTS device"]
    names += ["switched shunt", "GNE device"] * (version > 30)
    return names + ["induction machine"] * (version > 32) + ["substation"] * (version > 33)


@cache
def fields(record: str, version: int) -> dict[str, int]:
    """The place of each field of a kind of record, from 0. One that a version lacks is absent."""
    ratings = _TWELVE if version > 33 else "RATE1 RATE2 RATE3"
    names = {
        "bus": f"I NAME BASKV IDE {'GL BL AREA ZONE VM VA OWNER' * (version == 30)}"
        + "AREA ZONE OWNER VM VA NVHI NVLO EVHI EVLO" * (version > 30),
        "load": "I ID STATUS AREA ZONE PL QL IP IQ YP YQ OWNER SCALE INTRPT"
        + " DGENP DGENQ DGENF LOADTYPE" * (version > 33),
        "fixed shunt": "I ID STATUS GL BL",
        "generator": f"I ID PG QG QT QB VS IREG {'NREG' * (version == 35)} MBASE ZR ZX RT XT GTAP "
        f"STAT RMPCT PT PB {'BASLOD' * (version == 35)} {_OWNERS} WMOD WPF"
        + " NREG"
        * (version == 34),
        "branch": f"I J CKT R X B {'NAME' * (version > 33)} {ratings} GI BI GJ BJ STAT "
        f"{'MET' * (version > 30)} LEN {_OWNERS}",
        "switching device": f"I J CKT X {_TWELVE} STAT NSTAT MET STYPE NAME",
        "transformer": f"I J K CKT CW CZ CM MAG1 MAG2 NMETR NAME STAT {_OWNERS} VECGRP ZCOD",
        "impedance": "R1-2 X1-2 SBASE1-2 R2-3 X2-3 SBASE2-3 R3-1 X3-1 SBASE3-1 VMSTAR ANSTAR",
        "winding": f"WINDV NOMV ANG {ratings} COD CONT {'NODE' * (version == 35)} RMA RMI VMA VMI "
        "NTP TAB CR CX CNXA" + " NODE" * (version == 34),
        "area": "I ISW PDES PTOL ARNAME",
        "two-terminal DC line": "NAME MDC RDC SETVL VSCHD VCMOD RCOMP DELTI METER DCVMIN CCCITMX "
        "CCCACC",
        "DC converter": f"IP {_DC_END}",
        "VSC DC line": f"NAME MDC RDC {_OWNERS}",
        "VSC converter": "IBUS TYPE MODE DCSET ACSET ALOSS BLOSS MINLOSS SMAX IMAX PWF MAXQ MINQ "
        "VSREG NREG RMPCT",
        "zone": "I ZONAME",
        "owner": "I OWNAME",
        "substation": "IS NAME LATI LONG SRG",
        "substation node": "NI NAME I STATUS VM VA",
    }[record]
    return {name: at for at, name in enumerate(names.split())}
