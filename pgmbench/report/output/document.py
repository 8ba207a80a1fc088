"""The report's words and tables, and their form on a terminal and in LaTeX."""

from dataclasses import dataclass

from pgmbench.report.analysis.experiments import Experiment
from pgmbench.report.analysis.results import Results
from pgmbench.report.analysis.study import Study
from pgmbench.report.output.latex import latex, latex_comment, with_definitions
from pgmbench.report.output.terminal import print_rows, print_table, print_text
from pgmbench.report.prose.answer import answer
from pgmbench.report.prose.notes import experiment_note
from pgmbench.report.tables.appendix import machine_table, runs_table, settings_table
from pgmbench.report.tables.by_method import experiment_tables
from pgmbench.report.tables.table import Table


@dataclass(frozen=True)
class Section:
    experiment: Experiment
    answer: str
    note: str
    tables: list[Table]

    @classmethod
    def of(cls, experiment: Experiment) -> "Section":
        tables = experiment_tables(experiment)
        return cls(experiment, answer(experiment), experiment_note(experiment), tables)


@dataclass(frozen=True)
class Document:
    results: Results
    sections: list[Section]
    settings: Table
    machines: Table
    runs: Table

    @classmethod
    def of(cls, study: Study) -> "Document":
        parts = study.experiments
        sections = [*map(Section.of, parts)]
        appendix = settings_table(parts), machine_table(parts), runs_table(parts)
        return cls(study.runs, sections, *(table.without_empty_columns() for table in appendix))

    def print(self) -> None:
        for section in self.sections:
            print_text(section.experiment.title, "bold underline")
            print_text(section.answer, "bold")
            print_text(section.note)
            print()
            for table in section.tables:
                print_table(table, fold=True)
        print_rows(self.settings)
        print_rows(self.machines)

    def latex(self) -> str:
        parts = []
        for section in self.sections:
            parts.append(latex_comment(f"{section.experiment.title}. {section.answer}"))
            parts += map(latex, section.tables)
        parts += [latex(table) for table in (self.settings, self.runs) if table.rows]
        return with_definitions("\n".join(parts))

    def latex_tables(self) -> dict[str, str]:
        """Each table as a file that can be input alone, by its name."""
        tables = {
            section.experiment.file_name(table.file_name): table
            for section in self.sections
            for table in section.tables
        }
        tables |= {t.file_name: t for t in (self.settings, self.machines, self.runs) if t.rows}
        return {name: with_definitions(latex(table)) for name, table in tables.items()}
