"""What becomes of each field and column of a MATPOWER case."""

from storage.formats.ledger import WHOLE, Ledger
from storage.formats.matpower.columns import DC_LINE_COLUMNS, INDEX_FUNCTIONS
from storage.formats.matpower.tables import Tables

# Labels, and the results of an earlier solve.
_HARMLESS_FIELDS = {"version", "areas", "gentype", "name", "source_type", "source_version"}
_HARMLESS_FIELDS |= {"order", "et", "success", "f", "om", "x", "mu", "var", "lin", "nln", "raw"}
_HARMLESS_FIELDS |= {"iterations", "cost", "nle", "nli", "qdc", "internal", "per_unit"}
_EXTRA_TERMS = ("A", "l", "u", "N", "H", "Cw", "if", "reserves", "softlims")
_USED = {
    "bus": "BUS_I BUS_TYPE PD GS BUS_AREA BASE_KV",
    "gen": "GEN_BUS GEN_STATUS PMAX PMIN",
    "branch": "F_BUS T_BUS BR_X RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
    "gencost": "MODEL NCOST COST",
    "dcline": " ".join(DC_LINE_COLUMNS),
}
# These would bind over several hours, so they count as left out wherever they are set.
_OVER_TIME = ("RAMP_AGC", "RAMP_10", "RAMP_30", "STARTUP", "SHUTDOWN")
_CODES = ("PQ", "PV", "REF", "NONE", "PW_LINEAR", "POLYNOMIAL")
_NAMED = {"bus": "idx_bus", "gen": "idx_gen", "branch": "idx_brch", "gencost": "idx_cost"}


def account(tables: Tables) -> Ledger:
    """The entries for a case that has been read."""
    ledger = Ledger()
    for field in tables.fields():
        values = tables.numbers(field)
        if field in _USED:
            places = INDEX_FUNCTIONS[_NAMED[field]] if field in _NAMED else DC_LINE_COLUMNS
            seen = sorted(
                (at, x) for x, at in places.items() if x not in _CODES and at <= values.shape[1]
            )
            idle = (x for at, x in seen if x not in _OVER_TIME or not values[:, at - 1].any())
            ledger.columns(field, len(values), (x for _, x in seen), _USED[field].split(), idle)
        elif field in tables.asked:
            ledger.columns(field, len(values), WHOLE, WHOLE, ())
        elif tables.is_struct:
            title = f"the extra constraints or costs in {field}" if field in _EXTRA_TERMS else field
            ledger.whole(title, len(values), field in _HARMLESS_FIELDS)
    return ledger
