import sys

from creepwatch.cli.lines import Line, show, table

NOTE = "Topped up the oil and checked both hoses\nNo leak"


def test_a_terminal_folds_the_last_column_and_a_pipe_keeps_lines_whole(monkeypatch):
    def texts():
        return [line.text for line in table(("who", "what"), [("technician", NOTE), ("", "")])]

    monkeypatch.setenv("COLUMNS", "36")
    assert texts()[1] == "technician  Topped up the oil and checked both hoses"
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert texts() == [
        "who         what",
        "technician  Topped up the oil and",
        "            checked both hoses",
        "            No leak",
        "",
    ]


def test_colours_stay_out_of_a_pipe(capsys):
    show([Line("failed", "red")])
    assert capsys.readouterr().out == "failed\n"
