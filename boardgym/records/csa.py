"""The Computer Shogi Association's format, versions 2 and 3."""

import re
from collections.abc import Iterator

from boardgym.core.specs import quoted
from boardgym.records import shogi_games
from boardgym.records.record import Record
from boardgym.records.shogi_games import Move, Setup, ShogiFormat, ShogiGame, Verdict, square
from boardgym.records.text import Line, one_line

_PIECES = {
    "FU": "P", "KY": "L", "KE": "N", "GI": "S", "KI": "G", "KA": "B", "HI": "R", "OU": "K",
    "TO": "+P", "NY": "+L", "NK": "+N", "NG": "+S", "UM": "+B", "RY": "+R",
}  # fmt: skip
_CODES = {name: code for code, name in _PIECES.items()}
_PIECE = "|".join(_PIECES)
_MOVE = re.compile(rf"([+-])(00|[1-9]{{2}})([1-9]{{2}})({_PIECE})")
_VERDICTS: dict[str, Verdict] = {
    **dict.fromkeys(("TORYO", "TSUMI", "TIME_UP"), "lost"),
    **dict.fromkeys(("SENNICHITE", "JISHOGI", "HIKIWAKE", "MAX_MOVES"), "drawn"),
    "KACHI": "won",
    "ILLEGAL_MOVE": "foul",
}
_ENDINGS = {"lost": "TORYO", "drawn": "HIKIWAKE", "repetition": "SENNICHITE", "unknown": "CHUDAN"}


def _square(digits: str) -> str:
    return "" if digits == "00" else square(int(digits[0]), int(digits[1]))


def _piece(sign: str, code: str) -> str:
    return _PIECES[code] if sign == "+" else _PIECES[code].lower()


def _placements(text: str) -> list[tuple[str, str]]:
    pattern = rf"(00|[1-9]{{2}})({_PIECE}|(?<=00)AL)"
    if re.sub(pattern, "", text).strip():
        raise ValueError("expected squares and pieces, such as 82HI")
    return [(_square(digits), code) for digits, code in re.findall(pattern, text)]


def _set_up(setup: Setup, kind: str, text: str) -> None:
    """Applies a statement that starts with P and then `kind`."""
    if kind == "I":
        setup.board = Setup().board
        for name, _ in _placements(text):
            setup.board.pop(name, None)
    elif kind in ("+", "-"):
        for name, code in _placements(text):
            if code == "AL":
                setup.give_rest("+-".index(kind))
            elif name:
                setup.board[name] = _piece(kind, code)
            else:
                setup.hands[_piece(kind, code)] += 1
    else:
        cells = re.findall(rf"([+-])({_PIECE})|\*", text)
        if len(cells) != 9:
            raise ValueError(f"rank {kind} must have 9 squares")
        for index, (sign, code) in enumerate(cells):
            if code:
                setup.board[square(9 - index, int(kind))] = _piece(sign, code)


class _CsaScanner:
    def __init__(self, line: int) -> None:
        self.game, self.has_board = ShogiGame(line), False

    def scan(self, number: int, text: str) -> None:
        game = self.game
        if re.match(r"N[+-]", text):
            game.players["+-".index(text[1])] = text[2:].strip() or "?"
        elif text.startswith("$"):
            name, _, value = text[1:].partition(":")
            game.add_tag(name, value.strip(), number)
        else:
            for statement in text.partition("'")[0].split(","):
                self._statement(number, statement.strip())

    def _statement(self, number: int, text: str) -> None:
        game = self.game
        if not text or text[0] in "VT" or game.verdict:
            return
        if re.match("P[I1-9+-]", text):
            # Hands alone leave the board as it is.
            if not self.has_board and not re.fullmatch(r"P[+-](00[A-Z]{2})*", text):
                self.has_board, game.setup.board = True, {}
            _set_up(game.setup, text[1], text[2:])
        elif text in ("+", "-") and not game.moves:
            game.setup.turn = "+-".index(text)
        elif text[0] == "%":
            word = text[1:]
            if word in ("+ILLEGAL_ACTION", "-ILLEGAL_ACTION"):
                game.end("lost" if "+-".index(word[0]) == game.turn else "won", word)
            game.end(_VERDICTS.get(word, "unknown"), word)
        elif move := _MOVE.fullmatch(text):
            if not game.moves:
                game.setup.turn = "+-".index(move[1])
            if "+-".index(move[1]) != game.turn:
                raise ValueError(f"{quoted(text)} is out of turn")
            source, target, piece = _square(move[2]), _square(move[3]), _PIECES[move[4]]
            game.add_move(Move(source, target, piece, line=number, text=text))
        else:
            raise ValueError(f"{quoted(text)} is not a statement of CSA")


class Csa(ShogiFormat):
    suffixes = (".csa",)
    signs = re.compile(rf"^(?:{_MOVE.pattern}|P1[ +-]|PI$|PI\d|P[+-]\d\d[A-Z]{{2}})", re.MULTILINE)
    _has_written = False

    def split(self, lines: Iterator[Line]) -> Iterator[ShogiGame]:
        scanner = None
        for number, raw in lines:
            text = raw.strip()
            # Files that were simply joined have no `/` between their games.
            is_next = scanner and scanner.game.moves and re.match(r"V\d|N[+-]|P[I1]", text)
            if scanner and (text == "/" or is_next):
                yield scanner.game
                scanner = None
            if text and text != "/" and not text.startswith("'"):
                scanner = scanner or _CsaScanner(number)
                try:
                    scanner.scan(number, text)
                except ValueError as error:
                    scanner.game.fail(str(error), number)
        if scanner:
            yield scanner.game

    def write(self, record: Record) -> str:
        setup = Setup.of(record.start.text)
        lines = ["/"] if self._has_written else ["'CSA encoding=UTF-8"]
        lines += ["V2.2", *(f"N{s}{name}" for s, name in zip("+-", record.players, strict=False))]
        tags = {name: value for name, value in record.tags.items() if name != "Termination"}
        lines += [f"${name.replace(':', '_')}:{value}" for name, value in tags.items()]
        lines += [*_position_lines(setup), "+-"[setup.turn]]
        for ply, move in enumerate(shogi_games.written_moves(record), setup.turn):
            source = shogi_games.digits(move.source) if move.source else "00"
            target = shogi_games.digits(move.target)
            lines.append(f"{'+-'[ply % 2]}{source}{target}{_CODES[move.piece]}")
        foul = f"{'-+'[(setup.turn + len(record.plies)) % 2]}ILLEGAL_ACTION"  # of the last mover
        lines.append("%" + shogi_games.closing_word(record, _VERDICTS, _ENDINGS | {"won": foul}))
        self._has_written = True
        return "".join(f"{one_line(line)}\n" for line in lines)


def _position_lines(setup: Setup) -> list[str]:
    def cell(name: str) -> str:
        return "+-"[name.islower()] + _CODES[name.upper()] if name else " * "

    if setup.board == Setup().board:
        return ["PI"]
    lines = [f"P{rank}{''.join(map(cell, row))}" for rank, row in enumerate(setup.rows(), 1)]
    for sign in "+-":
        held = [f"00{cell(name)[1:]}" for name in setup.hands.elements() if cell(name)[0] == sign]
        lines += [f"P{sign}{''.join(held)}"] * bool(held)
    return lines
