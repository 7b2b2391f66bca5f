"""From a section's blocks to their arrangement on the page."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from dagster_project.publish.language import (
    tr,
)
from dagster_project.publish.report.blocks import Block, Chart, Figure, Group, Heading, Table, Text


def lay_out(blocks: list[Block], section: int) -> list[Block]:
    blocks = _pruned(blocks)
    counts: Counter[str] = Counter()
    for block in blocks:
        if isinstance(block, Figure):
            counts[block.kind] += 1
            block.number = f"{block.kind} {section}.{counts[block.kind]}"
    return list(_with_headings_kept(_paired(blocks)))


def _pruned(blocks: list[Block]) -> list[Block]:
    """Without the figures that are wholly unavailable, and the headings that those leave empty."""
    kept = [
        b for b in blocks if not (isinstance(b, Figure) and isinstance(b.body, Table) and b.body.unavailable)
    ]
    left_out = len(kept) < len(blocks)
    kept = [
        block
        for block, after in pairwise([*kept, Heading("")])
        if not (isinstance(block, Heading) and isinstance(after, Heading))
    ]
    reason = tr(
        "Some of this section’s figures need data that the delivery lacks. See “What was unavailable”."
    )
    return kept + [Text(reason, "aside")] * left_out


def _paired(blocks: list[Block]) -> Iterator[Block]:
    """Halves two by two. A chart with no partner takes the whole line."""
    waiting = blocks[::-1]
    while waiting:
        block = waiting.pop()
        if isinstance(block, Figure) and block.half:
            if waiting and isinstance(waiting[-1], Figure) and waiting[-1].half:
                block = Group([block, waiting.pop()], "pair")
            elif isinstance(block.body, Chart):
                block.half = False
        yield block


def _with_headings_kept(blocks: Iterator[Block]) -> Iterator[Block]:
    """A heading and its text stay on the same printed page as what they introduce."""
    for block in blocks:
        if not isinstance(block, Heading):
            yield block
            continue
        kept: list[Block] = [block]
        for following in blocks:
            kept.append(following)
            if not isinstance(following, Text):
                break
        yield Group(kept, "together")
