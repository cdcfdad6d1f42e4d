package monitor

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/textfile"
)

// Dating says when the data file that a result came from was measured.
type Dating func(source string) (time.Time, error)

// ParseDate reads a date, with or without a time. With no zone it is local.
// It refuses 03/04/2024, which is March in one country and April in the next.
func ParseDate(text string) (time.Time, error) {
	tidy := strings.NewReplacer("/", "-", " ", "-").Replace(strings.TrimSpace(text))
	for _, day := range []string{"2006-1-2", "2.1.2006", "2-Jan-2006", "2-January-2006"} {
		for _, clock := range []string{"", "-15:04", "-15:04:05", "T15:04", "T15:04:05", "-15:04:05Z07:00",
			"T15:04:05Z07:00"} {
			if t, err := time.ParseInLocation(day+clock, tidy, time.Local); err == nil {
				return t, nil
			}
		}
	}
	return time.Time{}, badinput.Errorf("%q is not a date with the year first", text).
		WithFix("write it as 2024-03-31 or 2024-03-31 14:30")
}

// DatingBy reads the value of --date: a date for every file, "name" or "modified".
func DatingBy(text string) (Dating, error) {
	switch text {
	case "name":
		return dateInName, nil
	case "modified":
		return dateModified, nil
	}
	date, err := ParseDate(text)
	return func(string) (time.Time, error) { return date, nil }, err
}

var datePattern = regexp.MustCompile(`(?:^|\D)((?:19|20)\d\d)[-_.]?([01]\d)[-_.]?([0-3]\d)(?:[T_ -]([0-2]\d)[-_.:]?([0-5]\d)(?:[-_.:]?[0-5]\d)?)?(?:\D|$)`)

// dateInName takes the last date in a path, so that a file's own name wins over its folder's.
func dateInName(source string) (time.Time, error) {
	matches := datePattern.FindAllStringSubmatch(strings.NewReplacer("/", "//", `\`, "//").Replace(source), -1)
	if len(matches) == 0 {
		return time.Time{}, badinput.Errorf("%s has no date such as 2024-03-31 in its name", source).
			WithFix("list the dates in a file, and give %s", datesOption)
	}
	m := matches[len(matches)-1]
	text := strings.Join(m[1:4], "-")
	if m[4] != "" {
		text += fmt.Sprintf(" %s:%s", m[4], m[5])
	}
	return ParseDate(text)
}

func dateModified(source string) (time.Time, error) {
	info, err := os.Stat(source)
	if err != nil {
		return time.Time{}, badinput.Errorf("%v", err).
			WithFix("import from the folder where extract was run, or give %s", datesOption)
	}
	return info.ModTime(), nil
}

// DatingFrom reads a table of two columns, in either order: a data file's name or path, and its date.
func DatingFrom(file string) (Dating, error) {
	data, err := textfile.ReadLimited(file, largestImport)
	if err != nil {
		return nil, err
	}
	text, _ := textfile.Decode(data)
	dates, err := readDates(file, text)
	return func(source string) (time.Time, error) {
		slashed := strings.ReplaceAll(source, `\`, "/")
		for _, name := range []string{path.Clean(slashed), path.Base(slashed)} {
			if date, listed := dates[name]; listed {
				return date, nil
			}
		}
		return time.Time{}, badinput.Position{File: file}.Errorf("%s is not listed", source).
			WithFix("add a line with its name and date")
	}, err
}

func readDates(file, text string) (map[string]time.Time, error) {
	table := csv.NewReader(strings.NewReader(text))
	table.FieldsPerRecord, table.LazyQuotes, table.Comment = -1, true, '#'
	for _, separator := range ";\t" {
		if strings.Count(text, string(separator)) > strings.Count(text, string(table.Comma)) {
			table.Comma = separator
		}
	}
	dates := map[string]time.Time{}
	for {
		cells, err := table.Read()
		if errors.Is(err, io.EOF) {
			return dates, nil
		}
		if err != nil {
			return nil, badinput.Position{File: file}.Errorf("%v", err).WithFix("give two columns: file and date")
		}
		cells = slices.DeleteFunc(cells, func(cell string) bool { return strings.TrimSpace(cell) == "" })
		if len(cells) >= 2 && isDate(cells[0]) && !isDate(cells[1]) {
			cells[0], cells[1] = cells[1], cells[0]
		}
		if len(cells) < 2 || !strings.ContainsAny(cells[1], "0123456789") {
			continue // a title, a header or an empty row; a file left without a date is refused when it is looked up
		}
		line, _ := table.FieldPos(0)
		at := badinput.Position{File: file, Line: line}
		date, err := ParseDate(cells[1])
		if bad, ok := errors.AsType[*badinput.Error](err); ok {
			bad.Position = at
			return nil, bad
		}
		name := path.Clean(strings.ReplaceAll(strings.TrimSpace(cells[0]), `\`, "/"))
		if earlier, listed := dates[name]; listed && !earlier.Equal(date) {
			return nil, at.Errorf("%s has two dates", name).WithFix("keep one, or give each file's folder too")
		}
		dates[name] = date
	}
}

func isDate(text string) bool {
	_, err := ParseDate(text)
	return err == nil
}
