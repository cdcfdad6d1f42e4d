package logbook

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"

	"github.com/vtstation/vtstation/internal/base/textfile"
	"github.com/vtstation/vtstation/internal/monitor/chart"
)

// Folder holds the entries, inside the folder of runs.
const Folder = "logbook"

const (
	largestEntry = 256 << 20
	mendEntry    = "move it away, and 'vtstation monitor rebuild' puts back the run folders' copy"
)

var entryName = regexp.MustCompile(`^(\d{1,9})-.*\.json$`)

// File is an entry on disk. Size and Modified tell whether it has changed.
type File struct {
	Name           string
	Size, Modified int64
	Number         int // counts the entries from 1
}

// Exists reports whether dir has a logbook.
func Exists(dir string) bool {
	info, err := os.Stat(filepath.Join(dir, Folder))
	return err == nil && info.IsDir()
}

// List returns the entries of the logbook in dir, in the order they were written.
func List(dir string) ([]File, error) {
	found, err := os.ReadDir(filepath.Join(dir, Folder))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	files := make([]File, 0, len(found))
	for _, item := range found {
		number, ok := numberOf(item.Name())
		if !ok {
			continue
		}
		info, err := item.Info()
		if err != nil {
			return nil, err
		}
		files = append(files, File{item.Name(), info.Size(), info.ModTime().UnixNano(), number})
	}
	slices.SortStableFunc(files, func(a, b File) int { return cmp.Compare(a.Number, b.Number) })
	return files, nil
}

func numberOf(name string) (int, bool) {
	match := entryName.FindStringSubmatch(name)
	if match == nil {
		return 0, false
	}
	number, err := strconv.Atoi(match[1])
	return number, err == nil
}

// Read returns one entry.
func Read(dir, name string) (Entry, error) {
	var entry Entry
	path := filepath.Join(dir, Folder, name)
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		return entry, errors.New("it is not a plain file; put a copy in its place")
	}
	data, err := textfile.ReadLimited(path, largestEntry)
	if err != nil {
		return entry, err
	}
	text, _ := textfile.Decode(data)
	err = json.Unmarshal([]byte(text), &entry)
	switch {
	case entry.Format > Format:
		return entry, fmt.Errorf("it has format %d, from a later release; upgrade vtstation", entry.Format)
	case err != nil:
		return entry, fmt.Errorf("it is damaged (%w); %s", err, mendEntry)
	case !entry.valid():
		return entry, errors.New("it is not a logbook entry; " + mendEntry)
	}
	return entry, nil
}

func (e Entry) valid() bool {
	switch {
	case e.Format < 1 || e.Time.IsZero():
		return false
	case e.Night != nil:
		return e.Night.Every > 0 && usable(e.Night.Rules)
	case e.Import != nil:
		return usable(e.Import.Rules)
	}
	return e.kind() != ""
}

func usable(r chart.Rules) bool {
	return r.Baseline >= 3 && r.Sigmas > 0 && r.Sigmas < 10 && r.Lambda > 0 && r.Lambda <= 1 &&
		(r.Trend == chart.EWMA || r.Trend == chart.CUSUM)
}
