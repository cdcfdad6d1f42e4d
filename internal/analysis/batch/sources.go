package batch

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/results"
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

// Source is a data file, a run folder, or standard input.
type Source struct {
	Path      string
	IsRun     bool
	simulated bool  // a file that lies in a simulated run
	isRegular bool  // as its folder lists it
	err       error // why a folder could not be listed
}

// Listing is what some paths hold.
type Listing struct {
	Sources   []Source
	Named     bool     // every source was named itself, and none was found in a folder
	Skipped   []string // files in folders that their names show not to be data
	Simulated int      // how many of the sources are simulated runs, or files of one
}

// OnlyRun returns the folder of the run, if all that was named is one run.
func (l *Listing) OnlyRun() (dir string, ok bool) {
	if len(l.Sources) == 1 && l.Sources[0].IsRun && l.Named {
		return l.Sources[0].Path, true
	}
	return "", false
}

// Header is what the document of these sources says before their results.
func (l *Listing) Header() results.Document {
	doc := results.Document{Format: results.Format, Simulated: l.Simulated > 0}
	if len(l.Sources) == 1 && l.Sources[0].IsRun {
		doc.Run = l.Sources[0].Path
	}
	if l.Simulated > 0 && l.Simulated < len(l.Sources) {
		doc.Add(codes.MixedSimulated.Warnf("simulated runs are %d of the %d sources; the others are not marked as simulated",
			l.Simulated, len(l.Sources)))
	}
	if len(l.Skipped) > 0 {
		others := ""
		if len(l.Skipped) > 1 {
			others = fmt.Sprintf(" and %d more", len(l.Skipped)-1)
		}
		doc.Add(codes.FilesPassedOver.Warnf("passed over as not data: %s%s", l.Skipped[0], others))
	}
	return doc
}

// notData has the extensions of files that lie beside data. Any other file is tried.
var notData = strings.Fields(`.png .jpg .jpeg .gif .bmp .tif .tiff .svg .pdf .eps .html .htm .md .rst .tex .doc .docx .ppt .pptx
	.json .jsonl .yaml .yml .toml .xml .ini .cfg .py .pyc .ipynb .m .mat .fig .r .go .sh .bat .ps1 .exe .dll .lnk .opj .opju
	.zip .gz .tar .7z .db .sqlite .bak .tmp .lock .lib .sp .cir`)

func isData(name string) bool {
	name = strings.ToLower(name)
	extension := filepath.Ext(name)
	switch strings.TrimSuffix(name, extension) {
	case "license", "licence", "copying", "readme", "notice", "makefile":
		return false
	}
	return !slices.Contains(notData, extension)
}

// List finds the sources in the order given, and within a folder and its folders in order of name.
func List(ctx context.Context, paths []string) (Listing, error) {
	l := Listing{Named: true}
	seen, simulated := map[string]bool{}, map[string]bool{}
	for _, path := range paths {
		if seen[filepath.Clean(path)] {
			continue
		}
		seen[filepath.Clean(path)] = true
		if path == Stdin {
			l.Sources = append(l.Sources, Source{Path: path})
			continue
		}
		info, err := os.Stat(path)
		switch {
		case errors.Is(err, fs.ErrNotExist):
			return l, badinput.Position{File: path}.Errorf("no such file or folder")
		case err != nil:
			return l, unreadable(path, err)
		case !info.IsDir():
			l.addFile(path, simulated)
		case runs.IsRun(path):
			l.addRun(path)
		default:
			before := len(l.Sources)
			l.Named = false
			if l.addFolder(ctx, path) != nil {
				return l, context.Cause(ctx)
			}
			if len(l.Sources) == before {
				return l, badinput.Position{File: path}.Errorf("there are no data files or runs in this folder")
			}
		}
	}
	return l, nil
}

func unreadable(path string, err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	return badinput.Position{File: path}.Errorf("cannot be read: %v", err)
}

// addFolder follows links to files, but not to folders, which could go round. It fails only if ctx is done.
func (l *Listing) addFolder(ctx context.Context, dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		l.Sources = append(l.Sources, Source{Path: dir, err: unreadable(dir, err)})
	}
	l.Sources = slices.Grow(l.Sources, len(entries))
	prefix := strings.TrimSuffix(filepath.Join(dir, "x"), "x")
	for _, entry := range entries {
		name := entry.Name()
		path := prefix + name
		switch {
		case name[0] == '.' || strings.HasPrefix(name, "~$"): // hidden, or Excel's lock
		case entry.IsDir() && runs.IsRun(path):
			l.addRun(path)
		case entry.IsDir():
			if err := l.addFolder(ctx, path); err != nil {
				return err
			}
		case isData(name) && isFile(entry, path):
			l.Sources = append(l.Sources, Source{Path: path, isRegular: entry.Type().IsRegular()})
		default:
			l.Skipped = append(l.Skipped, path)
		}
	}
	return ctx.Err()
}

// isFile leaves out pipes and devices, on which reading would wait for ever. A broken link is tried, and so reported.
func isFile(entry fs.DirEntry, path string) bool {
	if entry.Type()&fs.ModeSymlink == 0 {
		return entry.Type().IsRegular()
	}
	info, err := os.Stat(path)
	return err != nil || info.Mode().IsRegular()
}

// addFile remembers in simulated what it has found out about each folder.
func (l *Listing) addFile(path string, simulated map[string]bool) {
	dir := filepath.Dir(path)
	if _, known := simulated[dir]; !known {
		simulated[dir] = runs.IsRun(dir) && isSimulated(dir)
	}
	l.Sources = append(l.Sources, Source{Path: path, simulated: simulated[dir]})
	if simulated[dir] {
		l.Simulated++
	}
}

func (l *Listing) addRun(dir string) {
	l.Sources = append(l.Sources, Source{Path: dir, IsRun: true})
	if isSimulated(dir) {
		l.Simulated++
	}
}

func isSimulated(dir string) bool {
	run, err := runs.Open(dir)
	return err == nil && run.Record.Simulated
}

// CheckOutput refuses a path to write to if it is one of the sources, or a stored part of one of the runs.
func (l *Listing) CheckOutput(path string) error {
	target, err := os.Stat(path)
	if err != nil || !target.Mode().IsRegular() {
		return nil // what does not exist is no input
	}
	isTarget := func(path string) bool {
		info, err := os.Stat(path)
		return err == nil && os.SameFile(info, target)
	}
	for _, source := range l.Sources {
		clash := isTarget(source.Path)
		if source.Path == Stdin {
			info, err := os.Stdin.Stat()
			clash = err == nil && os.SameFile(info, target)
		}
		if source.IsRun {
			entries, _ := os.ReadDir(source.Path)
			clash = slices.ContainsFunc(entries, func(e fs.DirEntry) bool {
				return e.Name() != runs.ReportFile && isTarget(filepath.Join(source.Path, e.Name()))
			})
		}
		if clash {
			return badinput.Position{File: path}.Errorf("this is an input, and would be overwritten").
				WithFix("give the output another name")
		}
	}
	return nil
}
