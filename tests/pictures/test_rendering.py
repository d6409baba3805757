"""Render modes, videos and GIFs."""

import copy
import os
import subprocess
import sys

import gymnasium
import numpy as np
import pytest
from PIL import Image, ImageSequence

import boardgym
from boardgym.core.extras import MissingExtraError
from boardgym.envs import raster
from boardgym.pictures.drawing import Drawing
from boardgym_agents import make_agent


def run_python(code, **environment):
    kept = {key: value for key, value in os.environ.items() if "DISPLAY" not in key}
    kept.pop("SDL_VIDEODRIVER", None)
    command = [sys.executable, "-c", code]
    done = subprocess.run(command, env=kept | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("name", boardgym.list_games())
def test_rgb_array_gives_fresh_frames_of_one_size(name):
    env = boardgym.make(name, render_mode="rgb_array")
    env.reset(seed=0)
    first = env.render()
    env.step(make_agent("random", seed=0).act(env))
    second = copy.deepcopy(env).render()
    assert first.dtype == np.uint8 and first.shape == second.shape and first.shape[2] == 3
    assert first.flags.writeable and (first != second).any()


def test_the_svg_mode_marks_the_last_move():
    env = boardgym.make("othello", render_mode="svg")
    env.reset()
    action = env.position.parse_move("f5")
    expected = env.position.child(action).svg()
    env.step(action)
    assert env.render() == expected and "Last move: f5" in expected


def test_text_needs_no_system_font(monkeypatch):
    import resvg_py

    rasterise = resvg_py.svg_to_bytes
    monkeypatch.setattr(
        resvg_py, "svg_to_bytes", lambda svg, **o: rasterise(svg, **o | {"skip_system_fonts": True})
    )
    inked = []
    for text in ("", "i", "a1 b2", "a1 b2 é"):
        drawing = Drawing(120, 40)
        drawing.text(60, 20, text, 20)
        inked.append((raster.to_pixels(drawing.svg()).mean(axis=2) < 128).sum())
    assert 0 == inked[0] < inked[1] < inked[2] < inked[3]


def test_rgb_array_imports_nothing_until_it_renders():
    code = """
import sys, boardgym
env = boardgym.make("tictactoe", render_mode="rgb_array")
env.reset(); env.step(0)
print([m for m in sys.modules if m.endswith(("resvg_py", "PIL", "pygame", "tictactoe.drawing"))])
"""
    assert run_python(code) == "[]\n"


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "resvg_py", None)
    env = boardgym.make("tictactoe", render_mode="rgb_array")
    env.reset()
    with pytest.raises(MissingExtraError, match="'render' extra"):
        env.render()


HUMAN = """
import copy, boardgym
env = boardgym.make("tictactoe", render_mode="human")
env.metadata["render_fps"] = 100
env.reset(); env.step(4)
"""


def test_the_window_holds_the_same_picture_as_rgb_array():
    check = """
import pygame
from boardgym.envs.raster import to_pixels
shown = pygame.surfarray.array3d(env._screen._window.get_surface()).swapaxes(0, 1)
print((shown == to_pixels(env.game.position().child(4).svg())).all())
copy.deepcopy(env).close(); env.close()
"""
    assert run_python(HUMAN + check, SDL_VIDEODRIVER="dummy") == "True\n"


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere there is always a display")
def test_with_no_display_the_human_mode_prints():
    assert " 2 . X ." in run_python(HUMAN)


def test_record_video_films_a_game(tmp_path):
    from moviepy import VideoFileClip

    env = gymnasium.make("boardgym:boardgym/TicTacToe-v0", render_mode="rgb_array")
    env = gymnasium.wrappers.RecordVideo(env, str(tmp_path / "videos"), lambda episode: True)
    env.reset(seed=0)
    steps, is_over = 0, False
    while not is_over:
        is_over = env.step(env.unwrapped.position.legal_actions()[0])[2]
        steps += 1
    final = env.unwrapped.render()
    env.close()
    with VideoFileClip(next((tmp_path / "videos").glob("*.mp4"))) as clip:
        frames = list(clip.iter_frames())
    assert len(frames) == steps + 1
    assert np.abs(frames[-1].astype(int) - final).mean() < 4


def test_a_gif_has_a_frame_a_move_and_rests_at_the_end(tmp_path):
    start, path = boardgym.load_game("tictactoe").position(), tmp_path / "game.gif"
    assert raster.write_gif(path, start, [4, 0, 8], seconds=0.5) == 4
    with Image.open(path) as gif:
        assert [frame.info["duration"] for frame in ImageSequence.Iterator(gif)] == [500] * 3 + [
            3000
        ]
        expected = raster.to_pixels(start.child(4).child(0).child(8).svg())
        assert np.abs(np.array(gif.convert("RGB"), int) - expected).mean() < 1
    assert raster.write_gif(path, start, []) == 1


def test_a_long_game_is_thinned_and_keeps_its_end(tmp_path, monkeypatch):
    monkeypatch.setattr(raster, "MAX_GIF_FRAMES", 2)
    start = boardgym.load_game("tictactoe").position()
    assert raster.write_gif(tmp_path / "game.gif", start, [4, 0, 8]) == 2
    with Image.open(tmp_path / "game.gif") as gif:
        gif.seek(1)
        expected = raster.to_pixels(start.child(4).child(0).child(8).svg())
        assert np.abs(np.array(gif.convert("RGB"), int) - expected).mean() < 1
