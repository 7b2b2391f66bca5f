"""The look that every workbook's sheets share."""

from collections.abc import Sequence
from datetime import datetime

import xlsxwriter
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from dagster_project.publish.display import SIMULATED
from dagster_project.publish.language import tr
from dagster_project.publish.manifest import Manifest

HEADER_ROW = 4
NAVY, GREY, _RED = "#12355B", "#56616E", "#A3320B"
PERSONS, TEXT = "#,##0", "@"


class Book:
    def __init__(self, workbook: xlsxwriter.Workbook, manifest: Manifest, title: str) -> None:
        self._workbook, self._manifest = workbook, manifest
        self._formats: dict[tuple, Format] = {}
        created, subject = (
            datetime.fromisoformat(manifest.created),
            tr(SIMULATED) if manifest.simulated else "",
        )
        workbook.set_properties({"title": title, "subject": subject, "created": created})

    def format(self, **properties: object) -> Format:
        """One object for each look: XlsxWriter numbers only the first of two that are alike."""
        key = tuple(sorted(properties.items()))
        if key not in self._formats:
            self._formats[key] = self._workbook.add_format(
                {"font_name": "Arial", "font_size": 10, **properties}
            )
        return self._formats[key]

    def page(self, name: str, title: str, description: str, legend: str = "") -> Worksheet:
        page = self._workbook.add_worksheet(name)
        page.set_row(0, 26)
        page.write_string(0, 0, title, self.format(bold=True, font_size=15, font_color=NAVY))
        page.write_string(1, 0, description, self.format(font_color=GREY))
        if self._manifest.simulated:
            page.set_row(2, 18, self.format(bg_color="#FDEBD3"))
            warning = self.format(bold=True, font_color=_RED, bg_color="#FDEBD3", valign="vcenter")
            page.write_string(2, 0, tr(SIMULATED), warning)
            page.set_header("&C" + tr("SIMULATED DATA"))
        if legend:
            page.write_string(3, 0, legend, self.format(font_color=GREY, font_size=9))
        page.hide_gridlines(2 if name == tr("Contents") else 1)  # 1 hides them only in print
        page.set_paper(9)  # A4
        page.set_landscape()
        page.fit_to_pages(1, 0)
        page.set_footer("&L&A&R&P / &N")
        return page

    def header(
        self, page: Worksheet, titles: Sequence[str], widths: Sequence[int], formats: Sequence[Format] = ()
    ) -> None:
        look = {"bold": True, "font_color": "white", "bg_color": NAVY, "text_wrap": True, "valign": "top"}
        for at, (title, width) in enumerate(zip(titles, widths, strict=True)):
            page.set_column(at, at, width, formats[at] if formats else None)
            numeric = bool(formats) and formats[at].num_format != TEXT
            align = {"align": "right" if numeric else "left", "indent": int(bool(formats) and not numeric)}
            page.write_string(HEADER_ROW, at, title, self.format(**look, **align))
        if formats:
            # A spare line, so that the filter's buttons cover no text.
            lines = max(-(-len(title) // (width - 2)) for title, width in zip(titles, widths, strict=True))
            page.set_row(HEADER_ROW, 13 * lines + 17)
        page.freeze_panes(HEADER_ROW + 1, 0)
        page.repeat_rows(HEADER_ROW)
