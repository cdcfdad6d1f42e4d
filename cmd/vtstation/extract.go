package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"github.com/vtstation/vtstation/internal/analysis/batch"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/textfile"
	"github.com/vtstation/vtstation/internal/present/output"
	"github.com/vtstation/vtstation/internal/present/report"
	"github.com/vtstation/vtstation/internal/results"
	"github.com/vtstation/vtstation/internal/runs"
)

func init() { commands = append(commands, newExtractCommand) }

func newExtractCommand() *cobra.Command {
	var flags extractFlags
	cmd := &cobra.Command{
		Use:   "extract PATH...",
		Short: "Extract the threshold voltage from data files, folders or runs",
		Long: `Extract the threshold voltage from data files, folders of them, or runs. "-" is standard input.

The format is found from the content: CSV and other text tables, IC-CAP .mdm, 4155/4156 text,
EasyEXPERT CSV, PyMeasure CSV, Keithley .xls, and .xlsx. The output says what was understood and
what was assumed. With no --method, the methods that suit each curve run side by side, and a run
repeats its own analyses.

--columns is for a table whose names are missing or unusual. Give the roles in the file's order
(vg,_,id), or a column for each role by name or position (vg=V1,id=2-5). A unit may follow
(id=3:mA). The roles are vg, vd, vs, vb, id, ig, gds, l, w, t, status and device.

Exit status: 1 if no curve gave a result (with --strict or --limit, if any gave none), 2 for a bad
argument or a bad file on its own, 3 if a result is outside a --limit.`,
		Example: `  vtstation extract transfer.csv
  vtstation extract nmos.mdm --method tcr,linear-extrapolation --vds 50mV --vbs 0
  vtstation extract wafer/ --method tcr --temperature 27C --csv > wafer.csv
  vtstation extract wafer/ --method tcr --limit vt=0.4V..0.5V --junit vt.xml
  vtstation extract wide.dat --columns vg=1,id=2-4 --vds 0.1V,5V,10V --report wide.html
  vtstation extract lengths/ --method length-series --width 20um --tox 10nm`,
		RunE: func(cmd *cobra.Command, paths []string) error {
			if len(paths) == 0 && !isPiped(os.Stdin) {
				return badinput.Errorf("there is nothing to extract from").WithFix("name a file, a folder or a run, or pipe data in")
			} else if len(paths) == 0 {
				paths = []string{batch.Stdin}
			}
			e, err := newExtraction(cmd, &flags, paths)
			if err != nil {
				return err
			}
			if sources := e.listing.Sources; len(sources) == 1 && sources[0].IsRun && e.listing.Named && e.request.ChangesNothing() {
				return e.repeatRun(sources[0].Path)
			}
			return e.stream()
		},
	}
	flags.register(cmd)
	return cmd
}

func isPiped(f *os.File) bool {
	info, err := f.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice == 0
}

// extraction is one use of the command.
type extraction struct {
	cmd     *cobra.Command
	flags   *extractFlags
	request batch.Request
	limits  limits
	listing batch.Listing

	doc                           results.Document // holds results and inputs only if a file needs them
	answered, refused, unreadable int
	firstUnreadable               string
}

func newExtraction(cmd *cobra.Command, flags *extractFlags, paths []string) (e *extraction, err error) {
	e = &extraction{cmd: cmd, flags: flags}
	if e.request, err = flags.request(); err != nil {
		return nil, err
	}
	e.request.Stdin = cmd.InOrStdin()
	if e.limits, err = parseLimits(flags.limits, e.request.Methods); err != nil {
		return nil, err
	}
	if e.listing, err = batch.List(cmd.Context(), paths); err != nil {
		return nil, err
	}
	for _, path := range []filePath{flags.report, flags.output.junit, flags.output.spice} {
		if err := e.listing.CheckOutput(string(path)); err != nil {
			return nil, err
		}
	}
	return e, nil
}

// repeatRun gives what the run's results.json holds, from its raw files.
func (e *extraction) repeatRun(dir string) error {
	run, err := runs.Open(dir)
	if err != nil {
		return err
	}
	if e.doc, err = run.Extract(e.request.Extract.Plots); err != nil {
		return err
	}
	e.doc.Verdicts = append(e.doc.Verdicts, e.limits.judge(e.doc.Results)...)
	for _, result := range e.doc.Results {
		if result.Error == "" {
			e.answered++
		} else {
			e.refused++
		}
	}
	page := report.Page{Document: e.doc, Record: &run.Record, Events: run.Events}
	if err := errors.Join(e.flags.output.print(e.cmd, e.doc), e.writeFiles(page)); err != nil {
		return err
	}
	return e.outcome()
}

// stream prints each source's results as they come.
func (e *extraction) stream() error {
	sources := e.listing.Sources
	// Little stays alive from file to file, so the collector would run every hundred files. Memory that is
	// never touched costs nothing and spaces it out, without multiplying what a large file takes as GOGC would.
	defer runtime.KeepAlive(make([]byte, 24<<20))
	e.doc = e.header()
	bar, stdout := newFileProgress(e.cmd, len(sources))
	writer := output.NewWriter(stdout, e.flags.output.format(), e.doc)
	keep := e.flags.report != "" || e.flags.output.needsDocument()
	var alone error
	err := batch.Run(e.cmd.Context(), sources, e.request, func(part *batch.Part) error {
		if part.Err != nil && len(sources) == 1 && e.listing.Named {
			alone = part.Err
			return alone
		}
		e.take(part, keep)
		if bar != nil && part.Input != nil {
			_ = bar.Add(1)
		}
		return writer.Add(part.Input, part.Results)
	})
	if bar != nil {
		_ = bar.Finish()
	}
	if alone != nil {
		return alone
	}
	if err != nil {
		e.doc.Warnings = append(e.doc.Warnings, "stopped before the last file: "+err.Error())
	}
	if closeErr := writer.Close(e.doc.Verdicts, e.doc.Warnings); err != nil || closeErr != nil {
		return cmp.Or(err, closeErr)
	}
	if err := e.writeFiles(report.Page{Document: e.doc}); err != nil {
		return err
	}
	return e.outcome()
}

func (e *extraction) header() results.Document {
	l := &e.listing
	doc := results.Document{Format: results.Format, Simulated: l.Simulated > 0}
	if len(l.Sources) == 1 && l.Sources[0].IsRun {
		doc.Run = l.Sources[0].Path
	}
	if l.Simulated > 0 && l.Simulated < len(l.Sources) {
		doc.Warnings = append(doc.Warnings, fmt.Sprintf("simulated runs are %d of the %d sources; the others are not marked as simulated", l.Simulated, len(l.Sources)))
	}
	if len(l.Skipped) > 0 {
		others := ""
		if len(l.Skipped) > 1 {
			others = fmt.Sprintf(" and %d more", len(l.Skipped)-1)
		}
		doc.Warnings = append(doc.Warnings, "passed over as not data: "+l.Skipped[0]+others)
	}
	return doc
}

func (e *extraction) take(part *batch.Part, keep bool) {
	e.answered, e.refused = e.answered+part.Answered, e.refused+part.Refused
	if part.Err != nil {
		e.unreadable, e.firstUnreadable = e.unreadable+1, cmp.Or(e.firstUnreadable, part.Input.Source)
	}
	e.doc.Verdicts = append(append(e.doc.Verdicts, part.Verdicts...), e.limits.judge(part.Results)...)
	e.doc.Warnings = append(e.doc.Warnings, part.Warnings...)
	if keep {
		for _, result := range part.Results {
			if len(e.doc.Results) >= report.MostResults && !e.flags.output.needsPlots() && part.Input != nil {
				result.Plots = nil // the report would not draw them
			}
			e.doc.Results = append(e.doc.Results, result)
		}
		if part.Input != nil {
			e.doc.Inputs = append(e.doc.Inputs, *part.Input)
		}
	}
}

func (e *extraction) writeFiles(page report.Page) error {
	return errors.Join(
		e.flags.report.write(func(w io.Writer) error { return report.HTML(w, page) }),
		e.flags.output.writeFiles(page.Document),
	)
}

func (e *extraction) outcome() error {
	failed := slices.DeleteFunc(slices.Clone(e.doc.Verdicts), func(v results.Verdict) bool { return v.Passed })
	switch {
	case e.doc.Error != "":
		return errors.New(e.doc.Error)
	case e.listing.Named && e.unreadable == len(e.listing.Sources):
		return badinput.Errorf("none of the %d files could be read", e.unreadable)
	case e.answered == 0:
		return errors.New("no curve gave a result")
	case e.limits.unused() != nil:
		return e.limits.unused()
	case e.refused > 0 && (e.flags.strict || len(e.limits) > 0):
		return fmt.Errorf("no result from %d of the %d curves and files", e.refused, e.refused+e.answered)
	case len(failed) > 0:
		return statusError{exitOutOfLimits, fmt.Errorf("outside the limits: %d of %d results", len(failed), len(e.doc.Verdicts))}
	}
	if e.unreadable > 0 {
		fmt.Fprintf(e.cmd.ErrOrStderr(), "vtstation: %d of the %d files could not be read; the first is %s\n",
			e.unreadable, len(e.listing.Sources), textfile.Printable(e.firstUnreadable))
	}
	return nil
}

// newFileProgress returns a bar, or nil off a terminal, and a standard output that does not write over it.
func newFileProgress(cmd *cobra.Command, files int) (*progressbar.ProgressBar, io.Writer) {
	if files < 2 || !isTerminal(os.Stderr) {
		return nil, cmd.OutOrStdout()
	}
	bar := progressbar.NewOptions(files,
		progressbar.OptionSetWriter(cmd.ErrOrStderr()), progressbar.OptionSetDescription("extracting"),
		progressbar.OptionShowCount(), progressbar.OptionSetWidth(30),
		progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
	if !isTerminal(os.Stdout) {
		return bar, cmd.OutOrStdout()
	}
	return bar, &underBar{bar: bar, out: cmd.OutOrStdout()}
}

// underBar clears the bar before it writes, and holds back a line until it is whole.
type underBar struct {
	bar     *progressbar.ProgressBar
	out     io.Writer
	partial []byte
}

func (u *underBar) Write(data []byte) (int, error) {
	u.partial = append(u.partial, data...)
	end := bytes.LastIndexByte(u.partial, '\n') + 1
	if end == 0 {
		return len(data), nil
	}
	_ = u.bar.Clear()
	_, err := u.out.Write(u.partial[:end])
	u.partial = slices.Delete(u.partial, 0, end)
	return len(data), err
}
