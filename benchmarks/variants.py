"""A delivery's histories with declared tables taken away, or with one more that should do no harm."""

import numpy as np

from dagster_project.schema import packing
from dagster_project.schema.signs import LIVELIHOODS, declared_sign
from tests.methods.presence.packed import from_fields, sign_number


def variants(histories, harmless):
    """Pairs of a name and histories."""
    declared = [sign for sign in histories.signs if sign.declared]
    attended = [sign for sign in declared if sign.kind == "attendance"]
    yield "", histories
    if not attended:
        return
    yield (
        ", without attendance and hints",
        _with(histories, [s for s in declared if s.kind not in LIVELIHOODS], {}),
    )
    if harmless:
        random, first = np.random.default_rng(1), attended[0]
        visits = {"rows": histories.rows(first), "month": histories.month(first)}
        shape = visits["rows"].shape
        noise = {kind: {"rows": random.random(shape) < 0.3} for kind in ("work", "attendance", "abroad")}
        late = np.arange(shape[0])[:, None] >= shape[0] // 2
        yield ", with noise", _with(histories, [], noise)
        yield ", with a duplicate", _with(histories, [], {"attendance": visits})
        yield (
            ", one starts halfway",
            _with(histories, [first], {"attendance": visits | {"rows": visits["rows"] * late}}),
        )


def _with(histories, dropped, added):
    fields = {name: histories[name] for name in packing.PERSON | packing.EVENTS}
    signs = [sign for sign in histories.signs if sign not in dropped]
    for sign in signs:
        for name, family in [(sign.name, False), (packing.in_family(sign), True)][
            : 1 + (sign.kind in LIVELIHOODS)
        ]:
            parts = {part: getattr(histories, part)(sign, family) for part in ("rows", "level", "month")}
            fields[name] = sign_number(sign, **parts)
    tables = dict(histories.covered.tables)
    for kind, parts in added.items():
        signs.append(sign := declared_sign(f"added_{kind}", kind, "month" in parts, with_amount=False))
        fields[sign.name], tables[sign.table] = sign_number(sign, **parts), tables["population"]
    covered = histories.covered.model_copy(update={"signs": tuple(signs), "tables": tables})
    return from_fields(fields, histories.years, covered)
