"""KIF, the format of Kakinoki's Kifu for Windows and of most shogi sites, and KI2."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator

from boardgym.core.specs import quoted
from boardgym.records import shogi_games
from boardgym.records.record import Record
from boardgym.records.shogi_games import Move, Setup, ShogiFormat, ShogiGame, Verdict, square
from boardgym.records.text import Line, one_line

_NUMERALS, _WIDE_DIGITS = "一二三四五六七八九", "１２３４５６７８９"
_IN_DIAGRAMS = {
    "P": "歩", "L": "香", "N": "桂", "S": "銀", "G": "金", "B": "角", "R": "飛", "K": "玉",
    "+P": "と", "+L": "杏", "+N": "圭", "+S": "全", "+B": "馬", "+R": "龍",
}  # fmt: skip
_IN_MOVES = _IN_DIAGRAMS | {"+L": "成香", "+N": "成桂", "+S": "成銀"}
_PIECES = {word: name for words in (_IN_DIAGRAMS, _IN_MOVES) for name, word in words.items()}
_PIECES |= {"王": "K", "竜": "+R"}
_PIECE = "|".join(_PIECES)
# These patterns see a line after NFKC has made its wide digits, colons and spaces narrow.
_MARKS = {"▲": 0, "☗": 0, "△": 1, "☖": 1, "▽": 1, "⛉": 1}
_MARK = f"[{''.join(_MARKS)}]"
_MOVE = re.compile(
    rf"({_MARK})? *(?:([1-9]) *([1-9{_NUMERALS}]) *同?|[同仝]) *({_PIECE}) *([右左直上引寄行入]*)"
    r" *(不成|生|成|打)?(?: *\( *([1-9])[ ,]*([1-9]) *\))?"
)
_TIME = re.compile(r"[ +]*(?:\(?[0-9 ]*:[0-9 :/.]*\)?)?[ +]*(?:[*#].*)?")
_NUMBERED = re.compile(
    rf"([0-9]{{1,5}})(?:手目?)?(?:[\s.:、)]+|(?={_MARK}|同|[1-9][{_NUMERALS}]))(.*)"
)
_LIKE_A_MOVE = re.compile(rf"{_MOVE.pattern}|\([1-9]{{2}}\)|\b[1-9][a-i](?:[1-9][a-i])?\b")
_SIGNS = re.compile(
    rf"^(?:#KIF|手数-+指手|手合割[:：]|[先後上下]手(?:の持駒)?[:：]|(?:1\W+|{_MARK})\S\S(?:{_PIECE}))",
    re.MULTILINE,
)
_SEATS = {"先手": 0, "下手": 0, "後手": 1, "上手": 1}
# The squares of the pieces that White gives up.
_HANDICAPS = {
    "平手": "", "香落ち": "1a", "右香落ち": "9a", "角落ち": "2b", "飛車落ち": "8b",
    "飛香落ち": "8b 1a", "二枚落ち": "8b 2b", "三枚落ち": "8b 2b 1a", "四枚落ち": "8b 2b 1a 9a",
    "五枚落ち": "8b 2b 1a 9a 8a", "左五枚落ち": "8b 2b 1a 9a 2a", "六枚落ち": "8b 2b 1a 9a 2a 8a",
    "左七枚落ち": "8b 2b 1a 9a 2a 8a 3a", "右七枚落ち": "8b 2b 1a 9a 2a 8a 7a",
    "八枚落ち": "8b 2b 1a 9a 2a 8a 3a 7a", "十枚落ち": "8b 2b 1a 9a 2a 8a 3a 7a 4a 6a",
}  # fmt: skip
_VERDICTS: dict[str, Verdict] = {
    **dict.fromkeys(("投了", "詰み", "切れ負け", "時間切れ", "Time-up", "不戦敗"), "lost"),
    **dict.fromkeys(("反則勝ち", "入玉勝ち", "宣言勝ち", "不戦勝"), "won"),
    **dict.fromkeys(("千日手", "持将棋"), "drawn"),
    **dict.fromkeys(("反則負け", "反則手"), "foul"),
    **dict.fromkeys(("中断", "不詰", "封じ手"), "unknown"),
}
_ENDINGS = {"lost": "投了", "won": "反則勝ち", "drawn": "持将棋", "unknown": "中断"}
_ENDINGS["repetition"] = "千日手"
_MOVES_HEADING = "手数----指手---------消費時間--"
_MAX_LINE = 400_000  # more than the longest game takes on one line
_FRAME = f"+{'-' * 27}+"


def _number(text: str) -> int:
    """Reads a number up to 19, in digits or in characters. One that is left out is 1."""
    if text.isascii():
        return int(text or 1)
    return 10 * ("十" in text) + _NUMERALS.find(text[-1]) + 1


def _read_hand(setup: Setup, player: int, text: str) -> None:
    item = rf"({_PIECE})(十?[{_NUMERALS}]?(?![0-9])|[0-9]{{1,2}})"
    if text != "なし" and re.sub(item, "", text).strip(" ,、"):
        raise ValueError(f"{quoted(text)} is not a list of pieces")
    for word, count in re.findall(item, text):
        setup.hands[_PIECES[word].lower() if player else _PIECES[word]] += _number(count)


def _read_move(game: ShogiGame, text: str, line: int) -> Move:
    found = _MOVE.match(text)
    rest = text[found.end() :] if found else ""
    # What follows a whole move is a note. After any other, it may be the origin in a strange form.
    is_whole = found and (found[7] or found[6] == "打") and not rest.lstrip().startswith("成")
    if not (found and (is_whole or _TIME.fullmatch(rest))):
        raise ValueError(f"{quoted(text)} is not a move such as ７六歩(77)")
    mark, file, rank, word, manner, ending, *origin = found.groups()
    if not (file or game.moves):
        raise ValueError("同 stands for the last move's square, but there is no last move")
    if mark and not game.moves:
        game.setup.turn = _MARKS[mark]
    if mark and _MARKS[mark] != game.turn:
        raise ValueError(f"{quoted(found[0])} is out of turn")
    target = square(int(file), _number(rank)) if file else game.moves[-1].target
    source, promotes = square(*map(int, origin)) if origin[0] else "", ending == "成"
    piece = "+" * promotes + _PIECES[word]
    return Move(source, target, piece, promotes, line, found[0], None if is_whole else manner)


class _KifScanner:
    def __init__(self, line: int) -> None:
        self.game = ShogiGame(line)
        self.is_in_moves = False
        self._ranks, self._handicap = 0, Line(line, "平手")
        self._is_in_variation = False
        self._rest_goes_to: int | None = None

    def scan(self, number: int, raw: str, text: str) -> None:
        game, numbered = self.game, _NUMBERED.fullmatch(text)
        # Before the moves, a title may begin with a number too.
        is_title = numbered and int(numbered[1]) > 1 and not self.is_in_moves
        if text.startswith("変化:") or self._is_in_variation:
            self._is_in_variation = True
        elif numbered and not (is_title and not _LIKE_A_MOVE.search(text)):
            self._begin_moves()
            self._move(number, int(numbered[1]), numbered[2])
        elif _MOVE.match(text) or (self.is_in_moves and text[0] in _MARKS):
            self._begin_moves()
            for move in re.split(f"(?<!^)(?={_MARK})", text):
                self._move(number, None, move.strip())
        elif text.startswith("手数--"):
            self._begin_moves()
        elif text.startswith("まで"):
            self._begin_moves()
            if found := re.search(r"([先後上下]手)の(?:入玉|宣言|反則)*(勝ち|負け)", text):
                is_won = (_SEATS[found[1]] == game.turn) == (found[2] == "勝ち")
                game.end("won" if is_won else "lost", raw)
            elif word := next((word for word in _VERDICTS if word in text), None):
                game.end(_VERDICTS[word], word)
        elif text.startswith("|"):
            self._rank(text)
        elif text[:2] in _SEATS and text[2:] == "番":
            game.setup.turn = _SEATS[text[:2]]
        elif counted := re.match(r"手数=([0-9]{1,5})", text):
            game.setup.number = int(counted[1]) + 1
        elif ":" in text and not self.is_in_moves and not re.match(_MARK, text):
            self._header(number, *(part.strip() for part in re.split("[:：]", raw, maxsplit=1)))
        elif _LIKE_A_MOVE.search(text) and (self.is_in_moves or _MOVE.search(text)):
            raise ValueError(f"{quoted(text)} is not a move such as 1 ７六歩(77)")

    def _header(self, number: int, name: str, value: str = "") -> None:
        if name in _SEATS:
            self.game.players[_SEATS[name]] = value or "?"
        elif name[:2] in _SEATS and name[2:] == "の持駒":
            if value.startswith("残り"):
                self._rest_goes_to = _SEATS[name[:2]]
            else:
                _read_hand(self.game.setup, _SEATS[name[:2]], unicodedata.normalize("NFKC", value))
        elif name == "手合割":
            self._handicap = Line(number, value or "平手")
        else:
            self.game.add_tag(name, value, number)

    def _rank(self, text: str) -> None:
        cells, board = re.findall(rf"([vV]?)({_PIECE})|・", text), self.game.setup.board
        if len(cells) != 9 or self._ranks == 9:
            raise ValueError("a diagram must have 9 ranks of 9 squares")
        if not self._ranks:
            board.clear()
        self._ranks += 1
        for index, (is_white, word) in enumerate(cells):
            if word:
                name = _PIECES[word]
                board[square(9 - index, self._ranks)] = name.lower() if is_white else name

    def _begin_moves(self) -> None:
        """Completes the set-up, once."""
        if self.is_in_moves:
            return
        self.is_in_moves, setup = True, self.game.setup
        line, handicap = self._handicap
        if self._ranks not in (0, 9):
            self.game.fail("a diagram must have 9 ranks of 9 squares", self.game.line)
        elif not self._ranks and handicap not in _HANDICAPS:
            self.game.fail(f"the handicap {quoted(handicap)} needs a diagram", line)
        elif not self._ranks:
            for name in _HANDICAPS[handicap].split():
                del setup.board[name]
                setup.turn = 1
        if self._rest_goes_to is not None:
            setup.give_rest(self._rest_goes_to)

    def _move(self, line: int, number: int | None, text: str) -> None:
        game, unmarked = self.game, text.lstrip("".join(_MARKS))
        if word := next((word for word in _VERDICTS if unmarked.startswith(word)), None):
            game.end(_VERDICTS[word], word)
            return
        if number is not None and not game.moves:
            game.setup.number = max(number, 1)
        if number not in (None, game.setup.number + len(game.moves)):
            raise ValueError(f"move {game.setup.number + len(game.moves)} is missing")
        if game.verdict == "unknown":  # it was adjourned, and goes on
            game.verdict = None
            del game.tags["Termination"]
        game.add_move(_read_move(game, text, line))

    def finish(self) -> Iterator[ShogiGame]:
        """Yields the game, unless no line was understood, as under a wrong encoding."""
        game, is_begun = self.game, self.is_in_moves or self._ranks
        self._begin_moves()
        if is_begun or game.error or game.setup != Setup() or game.players != ["?", "?"]:
            yield game


class Kif(ShogiFormat):
    suffixes = (".kifu", ".kif")
    signs = _SIGNS

    def split(self, lines: Iterator[Line]) -> Iterator[ShogiGame]:
        scanner = None
        for number, raw in lines:
            text = " ".join(unicodedata.normalize("NFKC", raw[:_MAX_LINE]).split())
            # The heading of a diagram looks like a numbered move.
            if not text or text[0] in "#*&+" or text.startswith("9 8 7"):
                continue
            is_header = re.match(rf"(?!変化|まで|[0-9]|同|{_MARK})[^ :]{{1,20}}:", text)
            if scanner and scanner.is_in_moves and is_header:
                yield from scanner.finish()
                scanner = None
            scanner = scanner or _KifScanner(number)
            try:
                scanner.scan(number, raw.strip(), text)
            except ValueError as error:
                scanner.game.fail(str(error), number)
        if scanner:
            yield from scanner.finish()

    def write(self, record: Record) -> str:
        setup = Setup.of(record.start.text)
        lines = ["#KIF version=2.0 encoding=UTF-8"]
        tags = {name: value for name, value in record.tags.items() if name != "Termination"}
        lines += [f"{_tag_name(name)}：{value}" for name, value in tags.items()]
        lines += ["手合割：平手"] if setup == Setup() else _diagram(setup)
        lines += [
            f"{seat}：{name}" for seat, name in zip(("先手", "後手"), record.players, strict=False)
        ]
        words, last = [], ""
        for move in shogi_games.written_moves(record):
            words.append(_write_move(move, last))
            last = move.target
        words.append(shogi_games.closing_word(record, _VERDICTS, _ENDINGS))
        lines = [*map(one_line, lines), _MOVES_HEADING]
        lines += [f"{n:4} {word}" for n, word in enumerate(words, setup.number)]
        return "\n".join(lines) + "\n\n"


def _tag_name(name: str) -> str:
    """Returns a name for the tag that a reader cannot take for a move or a set-up."""
    plain = re.sub(r"\W", "_", unicodedata.normalize("NFKC", name))[:19]
    is_taken = re.match(r"$|[0-9]|変化|まで|同|仝|手合割$|[先後上下]手(の持駒)?$", plain)
    return f"_{plain}" if is_taken else plain


def _write_move(move: Move, last: str) -> str:
    file, rank = (int(digit) - 1 for digit in shogi_games.digits(move.target))
    target = "同\u3000" if move.target == last else _WIDE_DIGITS[file] + _NUMERALS[rank]
    piece = _IN_MOVES[move.piece[1:]] + "成" if move.promotes else _IN_MOVES[move.piece]
    return target + piece + (f"({shogi_games.digits(move.source)})" if move.source else "打")


def _hand(hands: Counter[str], player: int) -> str:
    words = []
    for name in shogi_games.SUPPLY:
        count = hands[name.lower() if player else name]
        units = _NUMERALS[count % 10 - 1] if count > 1 and count != 10 else ""
        words += [_IN_DIAGRAMS[name] + "十" * (count >= 10) + units] * bool(count)
    return " ".join(words) or "なし"


def _diagram(setup: Setup) -> list[str]:
    def cell(name: str) -> str:
        return " v"[name.islower()] + _IN_DIAGRAMS[name.upper()] if name else " ・"

    rows = zip(setup.rows(), _NUMERALS, strict=True)
    return [
        f"後手の持駒：{_hand(setup.hands, 1)}",
        "  " + " ".join(reversed(_WIDE_DIGITS)),
        _FRAME,
        *(f"|{''.join(map(cell, row))}|{numeral}" for row, numeral in rows),
        _FRAME,
        f"先手の持駒：{_hand(setup.hands, 0)}",
        *[f"手数＝{setup.number - 1}"] * (setup.number > 1),
        "後手番" if setup.turn else "先手番",
    ]
