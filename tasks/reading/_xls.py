"""What calamine does not report of an xls file: its error cells, and which numbers are percentages."""

import io

from simcred.tasks.reading._survey import Seen, shows_percent


class XlsSurvey:
    def __init__(self, content: bytes) -> None:
        import xlrd

        self.book = xlrd.open_workbook(
            file_contents=content,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,
        )
        percent = {key for key, each in self.book.format_map.items() if shows_percent(each.format_str or "")}
        self.percent_styles = {style.xf_index for style in self.book.xf_list if style.format_key in percent}

    def sheet(self, title: str) -> Seen:
        import xlrd

        seen, sheet = Seen(), self.book.sheet_by_name(title)
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    code = sheet.cell_value(row, column)
                    seen.errors[row, column] = xlrd.error_text_from_code.get(code, "#VALUE!")
                elif kind == xlrd.XL_CELL_NUMBER and sheet.cell_xf_index(row, column) in self.percent_styles:
                    seen.percentages.setdefault(column, []).append(row)
        self.book.unload_sheet(title)
        return seen
