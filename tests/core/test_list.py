import os

from support import run_cli

ENTRY_POINTS = """
[boardgym.games]
absent = no_such_module:Absent
[boardgym.agents]
faulty = faulty_plug_in:Faulty
"""


def test_a_broken_plug_in_is_listed_with_its_fault(tmp_path):
    metadata = tmp_path / "plug_ins-1.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Name: plug_ins\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text(ENTRY_POINTS)
    (tmp_path / "faulty_plug_in.py").write_text("1 / 0")
    done = run_cli("list", env=os.environ | {"PYTHONPATH": str(tmp_path)})
    assert done.returncode == 0
    rows = {line.split()[0]: line for line in done.stdout.splitlines() if line.strip()}
    assert "cannot be loaded: ModuleNotFoundError" in rows["absent"]
    assert "cannot be loaded: ZeroDivisionError" in rows["faulty"]
    assert "exploration=1.0" in rows["mcts"]
    assert "max_turns=75" in rows["risk"]
