"""Writing a study's tables in one of the formats."""

from pathlib import Path

from cogbat_analysis.formats import spss, text
from cogbat_analysis.formats.output import Output
from cogbat_analysis.study import Study
from cogbat_analysis.tables.of_study import all_tables
from cogbat_core.io.files import make_writable_folder
from cogbat_core.system.progress import Progress, ignore_progress


def merge(
    study: Study, folder: Path, format: str = "tsv", progress: Progress = ignore_progress
) -> list[tuple[str, str]]:
    """Returns each file that was written, and what it holds."""
    make_writable_folder(folder)
    tables = all_tables(study)
    out = Output(folder, study.inputs, progress, sum(table.rows for table in tables))
    match format:
        case "xlsx":
            from cogbat_analysis.formats import excel

            excel.write(tables, out)
        case "parquet":
            from cogbat_analysis.formats import parquet

            parquet.write(tables, out)
        case "bids":
            from cogbat_analysis.formats import bids

            bids.write(study, tables, out)
        case "sav":
            spss.write(tables, out)
        case _:
            text.write(tables, out, format)
    return out.written
