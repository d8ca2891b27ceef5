"""Compressed input, missing-value codes and the limit on size, from the command line."""

import gzip

from bivsurv.files import unpacking

KM = "km - --time t --event e"


def test_the_advice_on_a_missing_code_leads_to_the_curve_of_the_other_rows(run):
    text = "t,e\n1,1\n?,0\n3,1\n-99,1\n4,0\n"
    assert "--missing" in run(KM, 2, text).stderr
    assert "--drop-incomplete" in run(f"{KM} --missing ?,-99", 2, text).stderr
    result = run(f"{KM} --missing ?,-99 --drop-incomplete --format csv", stdin=text)
    assert "2 in 't'" in result.stderr
    assert result.stdout == run(f"{KM} --format csv", stdin="t,e\n1,1\n3,1\n4,0\n").stdout


def test_compressed_standard_input_and_its_limit(run, monkeypatch):
    text = b"t,e\n" + b"1,1\n2,0\n" * 100
    assert "200 subjects" in run(KM, stdin=gzip.compress(text)).stderr
    monkeypatch.setattr(unpacking, "MOST_BYTES", 500)
    assert "holds more than" in run(KM, 2, text).stderr
    assert "unpacks to more than" in run(KM, 2, gzip.compress(text)).stderr
