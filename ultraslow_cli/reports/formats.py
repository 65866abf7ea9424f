"""Several results in one of the output formats."""

from collections.abc import Sequence
from dataclasses import dataclass

from ultraslow_cli.records import store
from ultraslow_cli.records.record import Record
from ultraslow_cli.reports import latex, sheets, text
from ultraslow_cli.reports.model import all_tables

ENDINGS = {".txt": "text", ".tex": "latex", ".csv": "csv", ".md": "markdown", ".json": "json"}


@dataclass(frozen=True)
class Format:
    name: str = "text"
    standalone: bool = False
    wide: bool = False
    orders: bool = False

    def render(self, records: Sequence[Record], spell: text.Spell = str) -> str:
        if self.name == "json":
            documents = ",".join(map(store.dumps, records))
            return documents if len(records) == 1 else f"[{documents}]\n"
        if self.name == "csv" and not self.wide:
            return sheets.as_csv(records)
        found = all_tables(records)
        if self.name == "csv":
            return "\n".join(map(sheets.as_wide_csv, found))
        if self.name == "latex" and self.standalone:
            return latex.as_document(found, orders=self.orders)
        if self.name == "latex":
            return "\n".join(latex.as_latex(table, orders=self.orders) for table in found)
        if self.name == "markdown":
            return "\n".join(text.as_markdown(table, orders=self.orders) for table in found)
        return "\n\n".join(text.as_text(table, spell) for table in found)
