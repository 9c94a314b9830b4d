from benchmarks.paper_tables import judge
from hrfpca_core.studies import paper_breakdown


def test_only_fpcas_one_sided_pc_rows_are_judged_against_another_value():
    cells = judge(paper_breakdown().assign(replication=1))
    apart = cells[~cells["agrees"]]
    assert set(apart["method"]) == {"FPCA"}
    assert (set(apart["situation"]), set(apart["kind"])) == ({"III", "IV"}, {"pc", "pc+oc"})


def test_the_tolerance_is_a_share_or_a_floor():
    printed = paper_breakdown().query("method != 'FPCA'")
    cells = judge(printed.assign(error=printed["error"] * 1.16))
    assert (cells["agrees"] == (cells["printed"] <= 0.6)).all()
    assert judge(printed.assign(error=printed["error"] * 0.86))["agrees"].all()
