package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/analysis/batch"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/textfile"
	"github.com/vtstation/vtstation/internal/present/output"
	"github.com/vtstation/vtstation/internal/present/report"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/results"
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
				return badinput.Errorf("there is nothing to extract from").
					WithFix("name a file, a folder or a run, or pipe data in")
			} else if len(paths) == 0 {
				paths = []string{batch.Stdin}
			}
			e, err := newExtraction(cmd, &flags, paths)
			if err != nil {
				return err
			}
			if dir, ok := e.listing.OnlyRun(); ok {
				return e.ofRun(dir)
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
	listing batch.Listing

	// kept has the results and inputs of a batch, if a file needs them.
	kept results.Document
	// raw has the plots of the first few files that every method refused.
	raw []extract.Plot
}

func newExtraction(cmd *cobra.Command, flags *extractFlags, paths []string) (e *extraction, err error) {
	e = &extraction{cmd: cmd, flags: flags}
	if e.request, err = flags.request(); err != nil {
		return nil, err
	}
	e.request.Stdin = cmd.InOrStdin()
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

// ofRun prints the document of one run.
func (e *extraction) ofRun(dir string) error {
	run, err := runs.Open(dir)
	if err != nil {
		return err
	}
	options := e.request.Options
	doc, err := analysis.Run(run, options)
	if err != nil {
		return err
	}
	page := report.Page{Document: doc}
	if e.flags.report != "" {
		page = report.PageOf(run, doc, false)
	}
	if err := errors.Join(e.flags.output.print(e.cmd, doc), e.writeFiles(page)); err != nil {
		return err
	}
	err = analysis.Conclude(doc, analysis.TallyOf(doc, options), options, e.flags.strict)
	return e.flags.output.withoutRepeats(err, doc)
}

// collectorBallast spaces out the garbage collector, which would otherwise run every hundred files since little
// stays alive. Memory that is never touched costs nothing, and does not multiply a large file's needs as GOGC would.
const collectorBallast = 24 << 20

// stream prints each source's results as they come.
func (e *extraction) stream() error {
	defer runtime.KeepAlive(make([]byte, collectorBallast))
	sources := e.listing.Sources
	onlyFile := len(sources) == 1 && e.listing.Named
	keep := e.flags.report != "" || e.flags.output.needsDocument()
	bar, stdout := newFileProgress(e.cmd, len(sources))
	writer := output.NewWriter(stdout, e.flags.output.format(), e.listing.Header())
	done, err := batch.Run(e.cmd.Context(), e.listing, e.request, func(part *analysis.Part) error {
		if part.Err != nil && onlyFile {
			return part.Err
		}
		if keep {
			e.keep(part)
		}
		if bar != nil && part.Input != nil {
			_ = bar.Add(1)
		}
		return writer.Add(part.Input, part.Results)
	})
	if bar != nil {
		_ = bar.Finish()
	}
	if onlyFile && done.Tally.Unreadable > 0 {
		return err
	}
	if err != nil {
		done.Document.Add(codes.BatchStopped.Warnf("stopped before the last file: %v", err))
	}
	if err := cmp.Or(err, writer.Close(done.Document)); err != nil {
		return err
	}
	if err := e.writeFiles(e.page(done)); err != nil {
		return err
	}
	return e.conclude(done)
}

func (e *extraction) keep(part *analysis.Part) {
	const mostRefusedDrawn = 12 // plots
	for _, result := range part.Results {
		if len(e.kept.Results) >= report.MostResults && !e.flags.output.needsPlots() && part.Input != nil {
			result.Plots = nil // the report would not draw them
		}
		e.kept.Results = append(e.kept.Results, result)
	}
	if len(e.raw) < mostRefusedDrawn && len(part.Undrawn) > 0 {
		e.raw = append(e.raw, report.CurvePlots(filepath.Base(part.Input.Source), part.Undrawn)...)
	}
	if part.Input != nil {
		e.kept.Inputs = append(e.kept.Inputs, *part.Input)
	}
}

// page puts what was kept into the batch's document.
func (e *extraction) page(done *analysis.Batch) report.Page {
	doc := done.Document
	doc.Results, doc.Inputs = e.kept.Results, e.kept.Inputs
	return report.Page{Document: doc, Refused: e.raw}
}

func (e *extraction) writeFiles(page report.Page) error {
	return errors.Join(
		e.flags.report.write(func(w io.Writer) error { return report.HTML(w, page) }),
		e.flags.output.writeFiles(page.Document),
	)
}

func (e *extraction) conclude(done *analysis.Batch) error {
	tally, sources := done.Tally, len(e.listing.Sources)
	if e.listing.Named && tally.Unreadable == sources {
		return badinput.Errorf("none of the %d files could be read", sources)
	}
	err := analysis.Conclude(done.Document, tally, e.request.Options, e.flags.strict)
	if err == nil && tally.Unreadable > 0 {
		fmt.Fprintf(e.cmd.ErrOrStderr(), "vtstation: %d of the %d files could not be read; the first is %s\n",
			tally.Unreadable, sources, textfile.Printable(tally.FirstUnreadable))
	}
	return err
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
