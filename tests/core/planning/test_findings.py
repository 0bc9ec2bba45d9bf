import pytest
from pytest import approx

from core.planning.appraisal.findings import reproduce
from storage.examples import examples


@pytest.mark.parametrize("example", [x for x in examples() if x.published], ids=lambda x: x.id)
def test_an_example_reproduces_its_paper_s_table(example):
    found = reproduce(example.scenario(), example.published)
    compared = 0
    for case, (_, ours) in zip(found.table.cases, found.results, strict=True):
        # In these the paper's point is no equilibrium, since a plant has priced itself out.
        is_other = case.case == "intercepts in each period" and "800" not in case.market
        if case.published and not (case.is_misprinted or is_other):
            pairs = [x for x in zip(ours, case.published, strict=True) if x[1] is not None]
            assert [x for x, _ in pairs] == approx([x for _, x in pairs], abs=0.011), case
            compared += 1
    assert compared >= 4
