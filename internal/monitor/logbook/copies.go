package logbook

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/internal/base/textfile"
)

// copyPrefix starts the name of an entry's copy in a run folder.
// The copies let the run folders alone give the history back.
const copyPrefix = "logbook-"

// copyInto puts in a run folder the last of the files, and those before it that no run folder has:
// acts, and nights that never reached the bench.
func (w *Writer) copyInto(run string, files []File) error {
	for i, file := range slices.Backward(files) {
		if i < len(files)-1 && w.copied(file.Name) {
			break
		}
		if err := copyFile(filepath.Join(w.dir, Folder, file.Name),
			filepath.Join(w.dir, run, copyPrefix+file.Name)); err != nil {
			return err
		}
	}
	return nil
}

// copied reports whether an entry's own run folder has its copy, or has been archived.
func (w *Writer) copied(name string) bool {
	entry, _ := Read(w.dir, name) // a damaged one names no run
	run := entry.lastRun()
	return run != "" && (exists(filepath.Join(w.dir, run, copyPrefix+name)) || !exists(filepath.Join(w.dir, run)))
}

// lastRun is the run folder that keeps the copy of a night, if it made any.
func (e Entry) lastRun() string {
	if e.Night == nil {
		return ""
	}
	for _, visit := range slices.Backward(e.Night.Visits) {
		if filepath.IsLocal(visit.Run) {
			return visit.Run
		}
	}
	return ""
}

// Restore puts back the entries that the logbook lacks and the run folders have, and counts them.
// It needs no lock, since it only adds whole files that were there before.
func Restore(dir string) (int, error) {
	files, err := List(dir)
	if err != nil {
		return 0, err
	}
	present := map[int]bool{}
	for _, file := range files {
		present[file.Number] = true
	}
	restored := 0
	// The newest come first, so that no number is used again if this is cut short.
	for _, c := range slices.Backward(copiesIn(dir)) {
		if present[c.number] {
			continue
		}
		if err := copyFile(filepath.Join(dir, c.path), filepath.Join(dir, Folder, c.name)); err != nil {
			return restored, err
		}
		present[c.number] = true
		restored++
	}
	return restored, nil
}

type entryCopy struct {
	path, name string
	number     int
}

func copiesIn(dir string) []entryCopy {
	paths, _ := fs.Glob(os.DirFS(dir), "*/"+copyPrefix+"*.json") // only a bad pattern fails
	var copies []entryCopy
	for _, found := range paths {
		name := strings.TrimPrefix(path.Base(found), copyPrefix)
		if number, ok := numberOf(name); ok {
			copies = append(copies, entryCopy{found, name, number})
		}
	}
	slices.SortStableFunc(copies, func(a, b entryCopy) int { return cmp.Compare(a.number, b.number) })
	return copies
}

func copyFile(from, to string) error {
	data, err := textfile.ReadLimited(from, largestEntry)
	if err != nil {
		return err
	}
	return textfile.WriteAtomic(to, data)
}

func exists(name string) bool {
	_, err := os.Stat(name)
	return !errors.Is(err, fs.ErrNotExist)
}
