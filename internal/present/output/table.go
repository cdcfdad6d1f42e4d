package output

import (
	"bufio"
	"fmt"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/option"
	"github.com/vtstation/vtstation/internal/present/layout"
	"github.com/vtstation/vtstation/results"
)

// tableEncoder writes for a person at a terminal.
type tableEncoder struct {
	out               terminal
	gatherer          layout.Gatherer
	started           bool
	definitions       []string
	compared, starred bool
}

func newTableEncoder(out *bufio.Writer, simulated bool) *tableEncoder {
	e := &tableEncoder{out: terminal{out}}
	if simulated {
		e.block()
		e.out.line("SIMULATED: these results come from the simulator, not from a real device.")
	}
	return e
}

func (e *tableEncoder) add(part layout.Part) error {
	e.definitions = layout.Definitions(e.definitions, part.Results)
	e.sections(e.gatherer.Add(part))
	return nil
}

// block leaves an empty line before every block but the first.
func (e *tableEncoder) block() {
	if e.started {
		e.out.line("")
	}
	e.started = true
}

func (e *tableEncoder) sections(sections []layout.Section) {
	for _, section := range sections {
		if section.Title != "" {
			e.block()
			e.out.paragraph("", section.Title)
			e.out.list("  understood  ", section.Understood)
			e.out.list("  assumed     ", section.Assumed)
		}
		for _, table := range section.Tables {
			e.block()
			e.table(table)
		}
		e.compared = e.compared || section.Breakdown != nil
	}
}

func (e *tableEncoder) table(table layout.Table) {
	if table.Title != "" {
		e.out.paragraph("", table.Title)
	}
	e.out.grid(table)
	if table.Remark != "" {
		e.out.paragraph("  ", table.Remark)
	}
	numbered := table.Numbered()
	e.starred = e.starred || numbered && slices.ContainsFunc(table.Notes, func(n layout.Note) bool {
		return n.Kind == layout.Warning
	})
	if numbered {
		e.out.line("")
	}
	for _, note := range table.Notes {
		lead, text := "  "+string(note.Kind)+": ", note.Text+" ["+string(note.Code)+"]"
		if numbered {
			lead, text = fmt.Sprintf("  %-4s ", fmt.Sprintf("[%d]", note.Number)), note.Heading()+": "+text
		}
		e.out.paragraph(lead, text)
	}
}

func (e *tableEncoder) finish(doc results.Document) error {
	e.sections(e.gatherer.Flush())
	e.key()
	e.verdicts(doc.Verdicts)
	notes := doc.Diagnostics.Messages(diagnostic.Note)
	if len(doc.Warnings)+len(notes) > 0 || doc.Error != "" {
		e.block()
	}
	for _, note := range notes {
		e.out.paragraph("note: ", note)
	}
	for _, warning := range doc.Warnings {
		e.out.paragraph("warning: ", warning)
	}
	if doc.Error != "" {
		e.unfinished(doc)
	}
	e.footer(doc)
	return nil
}

// unfinished gives the code of what went wrong. The cause itself is the command's error, which it prints next.
func (e *tableEncoder) unfinished(doc results.Document) {
	text := "DID NOT FINISH"
	if failures := doc.Diagnostics.At(diagnostic.Error); len(failures) > 0 {
		text += " [" + string(failures[0].Code) + "]"
	}
	e.out.paragraph("", text)
}

func (e *tableEncoder) key() {
	if len(e.definitions) == 0 {
		return
	}
	e.block()
	for _, name := range e.definitions {
		e.out.paragraph(layout.DefinitionHead(name)+": ", extract.DefinitionText(name))
	}
	key := []string{layout.UncertaintyKey}
	if e.starred {
		key = append(key, "* has a warning.")
	}
	if len(e.definitions) > 1 {
		key = append(key, "Thresholds of different definitions are expected to differ.")
	}
	if e.compared {
		key = append(key, fmt.Sprintf("%s and %s have every parameter.", option.Name("csv"), option.Name("json")))
	}
	e.out.paragraph("", strings.Join(key, " "))
}

func (e *tableEncoder) verdicts(verdicts []results.Verdict) {
	if len(verdicts) > 0 {
		e.block()
		outcome := "PASS: "
		if layout.Failures(verdicts) > 0 {
			outcome = "FAIL: "
		}
		e.out.paragraph(outcome, layout.Tally(verdicts))
		e.table(layout.VerdictTable(verdicts, len(verdicts)))
	}
}

func (e *tableEncoder) footer(doc results.Document) {
	if doc.Run == "" && doc.BenchSeconds == 0 {
		return
	}
	e.block()
	if doc.Run != "" {
		e.out.line("run folder  " + printable(doc.Run)) // never wrapped, so that it can be copied
	}
	if len(doc.Tags) > 0 {
		e.out.paragraph("tags        ", layout.Tags(doc.Tags))
	}
	if doc.Note != "" {
		e.out.paragraph("note        ", doc.Note)
	}
	if doc.BenchSeconds > 0 {
		e.out.line("bench time  " + layout.BenchTime(doc))
	}
}
