"""Plans and settles flexibility, with the same files as `flexor plan` and `flexor settle`.

    plan = flexor.plan("street", "plan")
    paid = flexor.settle("street", "plan", "street/readings.csv", "settled")

Calls release the interpreter's lock, so they may run on several threads at once.
"""

import json
import os
import threading
import weakref
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import Any, TypeAlias

from ._library import BAD_INPUT as _BAD_INPUT, DONE as _DONE, library as _library

__all__ = ["BadInput", "Error", "Message", "Plan", "Settlement", "plan", "settle"]
__version__: str = _library.flexor_version().decode()

_Path: TypeAlias = str | os.PathLike[str]
_Value: TypeAlias = _Path | bool | float | datetime
_Flags: TypeAlias = Mapping[str, _Value | Sequence[_Value] | None]


@dataclass(frozen=True, kw_only=True)
class Message:
    """An error or a warning. What does not apply is empty or 0; `text` is all of it in one line."""

    is_error: bool
    file: str
    line: int
    column: str
    problem: str
    remedy: str
    text: str


class Error(Exception):
    """A run failed, and left an earlier output as it was."""

    def __init__(self, messages: tuple[Message, ...]) -> None:
        super().__init__(messages)
        self.messages = messages

    def __str__(self) -> str:
        return "\n".join(message.text for message in self.messages)


class BadInput(Error):
    """The files or the options are wrong. It names all that was found, each with its remedy."""


@dataclass(frozen=True, kw_only=True)
class Plan:
    """`met` holds if all respond. `gap` is how near to the best plan this one is proven to be, as a share."""

    event: str
    met: bool
    cost: float
    shortfall_kwh: float
    gap: float
    stopped_early: bool
    currency: str
    summary: dict[str, Any] = field(repr=False)
    warnings: tuple[Message, ...]


@dataclass(frozen=True, kw_only=True)
class Settlement:
    """`amount` is what is due now. `delivered_kwh` is None where no member could be measured."""

    event: str
    amount: Decimal
    currency: str
    delivered_kwh: float | None
    measured: int
    flagged: int
    summary: dict[str, Any] = field(repr=False)
    warnings: tuple[Message, ...]


def plan(
    portfolio: _Path,
    out: _Path,
    *,
    request: _Path | None = None,
    now: str | datetime | None = None,
    history: _Path | None = None,
    confidence: float | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    flags: _Flags | None = None,
) -> Plan:
    """Finds the cheapest way to meet the portfolio's request, and writes it to the folder `out`.

    Each keyword is the flag of `flexor plan` of that name. `flags` takes any other: {"solver": "cbc", "mps": True}.
    On Ctrl-C the best plan so far is written, and then KeyboardInterrupt is raised.
    """
    job = _Job(_library.flexor_new_plan(_encoded(portfolio), _encoded(out)))
    job.set({"request": request, "now": now, "history": history, "confidence": confidence})
    job.set({"gap": gap, "time-limit": time_limit, "threads": threads})
    job.set(flags or {})
    summary, warnings = job.run()
    return Plan(
        event=summary["event"],
        met=summary["status"] == "met",
        cost=summary["cost"],
        shortfall_kwh=summary["shortfall_kwh"],
        gap=summary["gap"],
        stopped_early=summary["stopped_early"],
        currency=summary["currency"],
        summary=summary,
        warnings=warnings,
    )


def settle(
    portfolio: _Path,
    plan: _Path,
    meter: _Path | Sequence[_Path],
    out: _Path,
    *,
    history: _Path | None = None,
    previous: _Path | None = None,
    baseline: str | None = None,
    scheme: str | None = None,
    threads: int | None = None,
    flags: _Flags | None = None,
) -> Settlement:
    """Measures what the plan in the folder `plan` delivered, and writes payments and statements to `out`.

    `meter` is one file of readings or several, where a later one corrects an earlier one. Each keyword is the flag
    of `flexor settle` of that name, and `flags` takes any other. On Ctrl-C the settlement is still written
    whole, and then KeyboardInterrupt is raised.
    """
    job = _Job(_library.flexor_new_settlement(_encoded(portfolio), _encoded(plan), _encoded(out)))
    job.set({"meter": meter, "history": history, "previous": previous})
    job.set({"baseline": baseline, "scheme": scheme, "threads": threads})
    job.set(flags or {})
    summary, warnings = job.run()
    return Settlement(
        event=summary["event"],
        amount=Decimal(summary["amount"]),
        currency=summary["currency"],
        delivered_kwh=summary.get("delivered_kwh"),
        measured=summary["measured"],
        flagged=summary["flagged"],
        summary=summary,
        warnings=warnings,
    )


def _encoded(value: object) -> bytes:
    if isinstance(value, bool):
        return b"true" if value else b"false"
    if isinstance(value, datetime):
        return value.isoformat().encode()
    if value is None:
        raise TypeError("a path or a value is None")
    text = os.fsencode(value) if isinstance(value, (str, bytes, os.PathLike)) else str(value).encode()
    if b"\0" in text:
        raise ValueError("embedded null byte")
    return text


class _Job:
    def __init__(self, handle: int | None) -> None:
        if handle is None:
            raise MemoryError
        self._handle = handle
        # Whoever runs the job holds it, so it is never freed under a thread that is still at work.
        weakref.finalize(self, _library.flexor_free, handle).atexit = False

    def set(self, flags: _Flags) -> None:
        for name, given in flags.items():
            if given is None:
                continue
            values: Iterable[object] = [given]
            if isinstance(given, Iterable) and not isinstance(given, (str, bytes)):
                if not isinstance(given, Sequence):
                    raise TypeError(f"the order of {name}'s values counts, so give them as a list")
                values = given
            for value in values:
                _library.flexor_set(self._handle, _encoded(name), _encoded(value))

    def run(self) -> tuple[dict[str, Any], tuple[Message, ...]]:
        """Gives the summary and the warnings."""
        if threading.current_thread() is threading.main_thread():
            # Python sees Ctrl-C only here, and only outside a C function, so another thread makes the call.
            with ThreadPoolExecutor(1) as worker:
                try:
                    status = worker.submit(lambda: int(_library.flexor_run(self._handle))).result()
                finally:
                    _library.flexor_stop(self._handle)
        else:
            status = _library.flexor_run(self._handle)
        messages: list[Message] = []
        while pointer := _library.flexor_message_at(self._handle, len(messages)):
            said = pointer.contents
            column, problem, remedy, text = (
                part.decode(errors="replace") for part in (said.column, said.problem, said.remedy, said.text)
            )
            messages.append(Message(is_error=bool(said.is_error), file=os.fsdecode(said.file), line=said.line,
                                    column=column, problem=problem, remedy=remedy, text=text))
        if status != _DONE:
            raise (BadInput if status == _BAD_INPUT else Error)(tuple(messages))
        return json.loads(_library.flexor_summary(self._handle)), tuple(messages)
