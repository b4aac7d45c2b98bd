"""Which rows of a submission hold results, with each cell under its header."""

import re
from collections.abc import Iterator

from kcreport.inputs.tables.cells import Row, Sheet, has_digit
from kcreport.inputs.tables.labs import is_summary
from kcreport.inputs.tables.layout import Layout
from kcreport.model.names import Index, quoted
from kcreport.model.problems import Complaints, Place


class RowShape:
    def __init__(self, sheet: Sheet, layout: Layout, labs: Index, complaints: Complaints) -> None:
        self.sheet, self.labs, self.complaints = sheet, labs, complaints
        self.needed = [column.index for column in layout.columns if column.role != "comment"]
        self.numeric = [column.index for column in layout.numeric]
        self.of_labs = [column.index for column in layout.with_role("lab")]
        self.comments = [column.index for column in layout.with_role("comment")]

    def sound_rows(self) -> Iterator[Row]:
        rows = (row for row in self.sheet.rows if not (self.is_summary(row) or self.is_remark(row)))
        return filter(self.fits_header, rows)

    def is_summary(self, row: Row) -> bool:
        text = "".join([row.cells[index] for index in self.of_labs if index < len(row.cells)])
        if self.labs.find(text) or not is_summary(text):
            return False
        place = Place(self.sheet.file, row.line)
        self.complaints.warn(place, f"skipped {quoted(text)}, which is no laboratory.")
        return True

    def is_remark(self, row: Row) -> bool:
        """True, with a warning, for a sentence alone in its row, such as a footnote."""
        if len(filled := [cell for cell in row.cells if cell]) != 1:
            return False
        text = filled[0]
        words = re.split(r"[\s,;|]+", text)
        if (
            (has_digit(text) and row.cells[0] != text)
            or len(words) < 2
            or len(re.findall(r"[;\t|]", text)) > 1
        ):
            return False
        if any(self.labs.find(name) for name in (text, words[0])):
            return False
        self.complaints.warn(
            Place(self.sheet.file, row.line), f"skipped the remark {quoted(text)}."
        )
        return True

    def fits_header(self, row: Row) -> bool:
        """True if the cells fit the header. Reports others, as when a decimal comma splits one."""
        titles = self.sheet.header.cells
        unnamed = [
            cell
            for index, cell in enumerate(row.cells)
            if cell and (index >= len(titles) or (not titles[index] and index > min(self.needed)))
        ]
        split = self.sheet.delimiter == "," and self.may_be_split_number(row)
        if not (unnamed or split or len(row.cells) <= max(self.needed)):
            return True
        found = f"{quoted(unnamed[0])} is under no header" if unnamed else "columns seem shifted"
        found += f": the row {quoted((self.sheet.delimiter or ' | ').join(row.cells))}"
        if len(row.cells) != len(titles):
            found += f" has {len(row.cells)} cells and the header {len(titles)}"
        advice = "Give every column a heading, and every row one cell per column."
        if self.sheet.delimiter == ",":
            advice += (
                " Put numbers with a decimal comma in quotes, or separate the columns with "
                "semicolons."
            )
        self.complaints.add(Place(self.sheet.file, row.line), f"{found}.", advice)
        return False

    def may_be_split_number(self, row: Row) -> bool:
        """True if a number such as '1,5' seems split, pushing a cell into a spare column."""
        cells, numeric = row.cells, self.numeric
        last = max(numeric, default=0)
        pushed = len(cells) > len(self.sheet.header.cells) == last + 2 or any(
            last < index < len(cells) and cells[index].isdigit() for index in self.comments
        )
        halves = (",".join(cells[index : index + 2]) for index in numeric)
        return pushed and any(re.fullmatch(r"[-+−]?\d+,\d+", text) for text in halves)
