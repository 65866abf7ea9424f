from pathlib import Path

from support import l1_plugin, write


def test_a_run_that_ends_keeps_the_journal_of_another_with_its_name(cli):
    stop = "if cells.alpha == 0.6 and os.path.exists('stop'): raise KeyboardInterrupt"
    write(scheme="mine", alpha=[0.3, 0.6], engine="stepping")
    first = ["run", "study.yaml", "--plugin", l1_plugin("mine.py", stop), "-j", 1]
    Path("stop").touch()
    cli(*first, code=130)
    Path("stop").unlink()
    cli("run", write("other.yaml"), "--name", "study")
    assert "reused" in cli(*first, "--resume").stderr
    assert [path.name for path in Path("results").iterdir()] == ["study.json"]
