"""xlsx, xlsb, xls and ods: the values from calamine, and the cell metadata from the file itself."""

import io

from oasopt.formats.limits import Limit
from oasopt.formats.workbooks.archives import Archive
from oasopt.formats.workbooks.metadata import CellMetadata, Grid, Merge
from oasopt.formats.workbooks.ods import OdsMetadata
from oasopt.formats.workbooks.xls import XlsMetadata
from oasopt.formats.workbooks.xlsb import XlsbMetadata
from oasopt.formats.workbooks.xlsx import XlsxMetadata


class CalamineBook:
    """A workbook whose sheets are measured against the limits before calamine loads them."""

    def __init__(self, data: bytes, file: str) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self._file = file
        self._metadata = _metadata_of(data, file)
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self._index = {title: index for index, title in enumerate(self._book.sheet_names)}
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.titles = [sheet.name for sheet in sheets]
        self.hidden = {sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible}

    def cells(self, title: str, limit: Limit) -> tuple[Grid, CellMetadata]:
        """Return a sheet's values and its metadata, or refuse the sheet if it is too large."""
        metadata = self._metadata.of(self._index[title], title, limit)
        metadata.require_within(limit, self._file, title)
        # calamine cannot read the merged cells of an ods file, so `OdsMetadata` does.
        reads_merges = not isinstance(self._metadata, OdsMetadata)
        cells = self._book.get_sheet_by_name(title, load_merged_cells=reads_merges)
        rows, columns = cells.end or (0, 0)  # cells need not state their places
        limit.require(self._file, rows, rows * columns, title)
        metadata.columns = max(metadata.columns, columns + 1)
        if reads_merges:
            for (top, left), (bottom, right) in cells.merged_cell_ranges:
                metadata.merges.append(Merge(top, bottom, left, right))
        return cells.to_python(skip_empty_area=False), metadata


def _metadata_of(data: bytes, file: str) -> XlsMetadata | XlsxMetadata | XlsbMetadata | OdsMetadata:
    """Choose the reader of metadata by the file's content."""
    if not data.startswith(b"PK"):
        return XlsMetadata(data, file)
    archive = Archive(data, file)
    if archive.has("xl/workbook.bin"):
        return XlsbMetadata(archive, file)
    is_ods = archive.has("META-INF/manifest.xml") and not archive.has("xl/workbook.xml")
    return OdsMetadata(archive, file) if is_ods else XlsxMetadata(archive, file)
