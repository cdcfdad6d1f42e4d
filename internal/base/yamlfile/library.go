package yamlfile

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/textfile"
)

const extension = ".yaml"

// Library is a folder of built-in files of one kind, such as "station".
type Library struct {
	FS   fs.FS
	Dir  string
	Kind string
}

// Names lists the built-in files, without their extension.
func (l Library) Names() []string {
	paths, _ := fs.Glob(l.FS, path.Join(l.Dir, "*"+extension))
	names := make([]string, len(paths))
	for i, p := range paths {
		names[i] = strings.TrimSuffix(path.Base(p), extension)
	}
	slices.Sort(names)
	return names
}

// Read returns the text of a built-in file, or else of the file at that path.
// A built-in name wins, so that it means the same in every folder.
func (l Library) Read(nameOrPath string) (origin, text string, err error) {
	var data []byte
	if slices.Contains(l.Names(), nameOrPath) {
		data, err = fs.ReadFile(l.FS, path.Join(l.Dir, nameOrPath+extension))
	} else if _, err = os.Stat(nameOrPath); errors.Is(err, fs.ErrNotExist) {
		err = l.notFound(nameOrPath)
	} else {
		data, err = textfile.ReadLimited(nameOrPath, MaxSize)
	}
	if err != nil {
		return "", "", err
	}
	text, encoding := textfile.Decode(data)
	if encoding == textfile.Legacy {
		if line := foreignLine(data); line > 0 {
			return "", "", source(nameOrPath).line(line).Errorf("the text is in a code page that cannot be told from the file").
				WithFix("save the file as UTF-8")
		}
	}
	return nameOrPath, text, nil
}

// foreignLine finds the first line whose values are neither UTF-8 nor likely to be Windows-1252, or returns 0.
// Western text has its accents and unit signs among ASCII; other scripts come as runs of high bytes.
func foreignLine(data []byte) int {
	const longestWesternRun = 2
	for i, line := range bytes.Split(data, []byte("\n")) {
		line, _, _ = bytes.Cut(line, []byte("#"))
		if utf8.Valid(line) {
			continue
		}
		run := 0
		for _, b := range line {
			run++
			if b < utf8.RuneSelf {
				run = 0
			}
			if run > longestWesternRun {
				return i + 1
			}
		}
	}
	return 0
}

func (l Library) notFound(name string) error {
	err := badinput.Errorf("%q is neither a built-in %s nor a file", name, l.Kind)
	stem := strings.TrimSuffix(name, filepath.Ext(name))
	// Notepad adds .txt, and Windows then hides it.
	for _, near := range []string{name + extension, name + ".yml", name + ".txt", stem + extension, stem + ".yml"} {
		if _, statErr := os.Stat(near); statErr == nil {
			return err.WithFix("did you mean %q?", near)
		}
	}
	if filepath.Base(name) != name && name != "" {
		return err.WithFix("check the path")
	}
	return err.WithFix("%s", badinput.Suggest(stem, l.Names()))
}
