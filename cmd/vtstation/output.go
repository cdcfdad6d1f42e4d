package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/textfile"
	"github.com/vtstation/vtstation/internal/present/output"
	"github.com/vtstation/vtstation/internal/present/report"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/results"
)

// outputFlags are the flags of every command that gives results.
type outputFlags struct {
	json, csv    bool
	junit, spice filePath
	plots        folderPath
	spiceStyle   spiceStyle
	cmd          *cobra.Command
}

func (f *outputFlags) register(cmd *cobra.Command) {
	f.registerFormats(cmd)
	f.registerFiles(cmd)
}

// registerFormats adds the flags that format obeys.
func (f *outputFlags) registerFormats(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.json, "json", false, "print one JSON object")
	cmd.Flags().BoolVar(&f.csv, "csv", false, "print CSV, a row for each result")
	cmd.MarkFlagsMutuallyExclusive("json", "csv")
}

// registerFiles adds the flags that writeFiles obeys.
func (f *outputFlags) registerFiles(cmd *cobra.Command) {
	f.cmd, f.spiceStyle = cmd, spiceStyle(output.SpiceModel)
	flags := cmd.Flags()
	flags.Var(&f.junit, "junit", "also write the verdicts and refusals to `FILE`, as JUnit XML")
	flags.Var(&f.spice, "spice", "also write the parameters to `FILE`, for SPICE")
	flags.Var(&f.spiceStyle, "spice-style", "write SPICE as .model cards or .param lines")
	flags.Var(&f.plots, "plots", "also save each plot in `DIR`, as SVG and PNG")
	_ = cmd.MarkFlagDirname("plots")
	_ = cmd.RegisterFlagCompletionFunc("spice-style",
		cobra.FixedCompletions([]string{string(output.SpiceModel), string(output.SpiceParam)},
			cobra.ShellCompDirectiveNoFileComp))
}

func (f *outputFlags) format() output.Format {
	switch {
	case f.json:
		return output.JSON
	case f.csv:
		return output.CSV
	}
	return output.Table
}

// needsPlots reports whether the results given to writeFiles must have their plots.
func (f *outputFlags) needsPlots() bool { return f.plots != "" }

// needsDocument reports whether writeFiles has anything to write, so that streamed results must be kept.
func (f *outputFlags) needsDocument() bool { return f.junit != "" || f.spice != "" || f.needsPlots() }

func (f *outputFlags) print(cmd *cobra.Command, doc results.Document) error {
	return output.Write(cmd.OutOrStdout(), f.format(), doc)
}

// writeFiles tries every file, so that one failure costs no other.
func (f *outputFlags) writeFiles(doc results.Document) error {
	return errors.Join(
		f.junit.write(func(w io.Writer) error { return output.JUnit(w, doc) }),
		f.spice.write(func(w io.Writer) error { return output.Spice(w, doc, output.SpiceStyle(f.spiceStyle)) }),
		f.writePlots(doc),
	)
}

func (f *outputFlags) writePlots(doc results.Document) error {
	if f.plots == "" {
		return nil
	}
	ctx := f.cmd.Context()
	if ctx.Err() != nil {
		ctx = context.WithoutCancel(ctx) // the signal ended the measurement; what it gave is still wanted
	}
	count, err := report.WritePlots(ctx, string(f.plots), doc)
	if err != nil {
		return fmt.Errorf("saving the plots: %w", err)
	}
	if count == 0 {
		fmt.Fprintln(f.cmd.ErrOrStderr(), "no result has a plot to save")
	}
	return nil
}

// filePath is a flag that names a file to write. A path that cannot be one is refused before any measuring.
type filePath string

func (p *filePath) String() string { return string(*p) }
func (p *filePath) Type() string   { return "file" }

func (p *filePath) Set(path string) error {
	if info, err := os.Stat(path); path == "" || err == nil && info.IsDir() || os.IsPathSeparator(path[len(path)-1]) {
		return errors.New("it must name a file")
	}
	if holdsRunData(path) {
		return errors.New("that is a run's own data, which is never overwritten")
	}
	if path[0] == '-' {
		return errors.New("it must name a file; write ./" + path + " if that is the name")
	}
	*p = filePath(path)
	return canBeFolder(filepath.Dir(path))
}

// folderPath is a flag that names a folder to write in.
type folderPath string

func (p *folderPath) String() string { return string(*p) }
func (p *folderPath) Type() string   { return "folder" }

func (p *folderPath) Set(path string) error {
	*p = folderPath(path)
	return canBeFolder(filepath.Clean(path))
}

// canBeFolder looks at the nearest part of a path that exists.
func canBeFolder(path string) error {
	info, err := os.Stat(path)
	switch {
	case err != nil && filepath.Dir(path) != path:
		return canBeFolder(filepath.Dir(path))
	case err == nil && !info.IsDir():
		return errors.New(path + " is not a folder")
	}
	return nil
}

func holdsRunData(path string) bool {
	return runs.IsRun(filepath.Dir(path)) &&
		slices.Contains([]string{".csv", ".json", ".jsonl", ".log", ".partial"}, filepath.Ext(path))
}

// write makes the file's folder if it must, and replaces the file whole.
func (p filePath) write(content func(io.Writer) error) error {
	if p == "" {
		return nil
	}
	path := string(p)
	var text bytes.Buffer
	if err := content(&text); err != nil {
		return err
	}
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		return os.WriteFile(path, text.Bytes(), 0o666) // a link, a pipe or /dev/stdout is not ours to replace
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return textfile.WriteAtomic(path, text.Bytes())
}

type spiceStyle output.SpiceStyle

func (s *spiceStyle) String() string { return string(*s) }
func (s *spiceStyle) Type() string   { return "model|param" }

func (s *spiceStyle) Set(text string) error {
	if style := output.SpiceStyle(text); style != output.SpiceModel && style != output.SpiceParam {
		return errors.New(badinput.Suggest(text, []string{string(output.SpiceModel), string(output.SpiceParam)}))
	}
	*s = spiceStyle(text)
	return nil
}
